"""Lossless coding of coefficients: Σ-indexed rANS tables, picked by a model along a wavefront."""

from dctcodec.native import prefer_avx2

prefer_avx2(__path__)

from dctcodec.entropy.coder import decode_coefficients, encode_coefficients, start_decoding  # noqa: E402

__all__ = ["decode_coefficients", "encode_coefficients", "start_decoding"]
