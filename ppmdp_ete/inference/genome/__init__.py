"""Copy-number states of clones, the calls that bear on them, and the multiplicities that they allow an SNV."""
