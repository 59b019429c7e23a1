"""How severe a variant's predicted consequence is, in the four grades of VEP and SnpEff."""

import re
from functools import lru_cache

TERMS = {
    # Terms of the Sequence Ontology, then those of MAF and ANNOVAR, without their endings; the worst first.
    "HIGH": (
        "transcript_ablation splice_acceptor splice_donor stop_gained frameshift stop_lost start_lost "
        "transcript_amplification exon_loss nonsense frame_shift_del frame_shift_ins nonstop splice_site "
        "translation_start_site stopgain stoploss startloss frameshift_deletion frameshift_insertion splicing"
    ),
    "MODERATE": (
        "inframe_insertion inframe_deletion missense protein_altering disruptive_inframe_insertion "
        "disruptive_inframe_deletion conservative_inframe_insertion conservative_inframe_deletion in_frame_del "
        "in_frame_ins nonsynonymous non_synonymous nonframeshift_deletion nonframeshift_insertion"
    ),
    "LOW": (
        "splice_donor_5th_base splice_region splice_donor_region splice_polypyrimidine_tract "
        "incomplete_terminal_codon start_retained stop_retained synonymous silent"
    ),
    "MODIFIER": (
        "coding_sequence mature_mirna 5_prime_utr 3_prime_utr 5'utr 3'utr non_coding_transcript_exon exon intron "
        "nmd_transcript non_coding_transcript non_coding rna upstream_gene downstream_gene 5'flank 3'flank "
        "tf_binding_site regulatory_region intergenic intergenic_region igr"
    ),
}
GRADES = (*TERMS, "")

_RANKED = [(term, impact) for impact, terms in TERMS.items() for term in terms.split()]
_RANKS = {term: (rank, impact) for rank, (term, impact) in enumerate(_RANKED)}
_ENDING = re.compile(r"[_ ](variant|mutation|snv)$")


@lru_cache(maxsize=4096)
def severity(consequences: str) -> tuple[int, str]:
    """The rank, from 0, and the grade of the worst of some terms. The grade is "" if none is known."""
    terms = (_ENDING.sub("", term).replace(" ", "_") for term in re.split("[&,+;]", consequences.lower()))
    return min(_RANKS.get(term, (len(_RANKS), "")) for term in terms)
