//! Alignment kernels.
