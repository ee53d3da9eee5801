"""What is recognised in a model, in the user's names, with advice."""
