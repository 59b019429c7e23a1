"""`python -m ppmdp_ete` is the `ppmdp` command."""

from ppmdp_ete.cli import main

main(prog_name="ppmdp")
