"""The probability of an SNV's reads: noise, detection, the classes that are no clone, and the sum over genotypes."""
