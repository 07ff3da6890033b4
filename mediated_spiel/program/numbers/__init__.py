"""The numbers of a program, and the certificate that judges strategies on them."""
