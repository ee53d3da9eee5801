"""The one form of the problem that recognition, separation and our LP work on."""
