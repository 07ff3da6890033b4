"""The problem as flat arrays, the kernels that build them, and the certificate."""
