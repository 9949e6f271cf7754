"""The models that a file can name."""

MODEL_NAMES = ("paper", "standard", "max")
"""What a user can ask for."""
