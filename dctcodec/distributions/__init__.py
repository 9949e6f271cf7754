"""The distributions that the coding tables stand for, in floating point: for training and analysis."""
