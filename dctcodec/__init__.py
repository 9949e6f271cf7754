"""An image codec and lossless JPEG recompressor."""
