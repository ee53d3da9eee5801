"""Path and tree inequalities on scenario trees (Guan, Ahmed and Nemhauser 2009)."""
