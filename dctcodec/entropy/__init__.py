"""Lossless coding of coefficients: Σ-indexed rANS tables, picked by a model along a wavefront."""

from dctcodec.entropy.coder import decode_coefficients, encode_coefficients

__all__ = ["decode_coefficients", "encode_coefficients"]
