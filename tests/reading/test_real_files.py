"""Other people's files, read to the values that stand in them."""

import io

import numpy as np
import pytest

from ppmdp_ete import InputError, read, solve
from ppmdp_ete.reading import write_native

FREEBAYES_TUMOUR = "H_LS-E2-A14P-01A-31D-A19H-09"
VCFS = [
    ("mutect2_somaticseq.vcf.gz", None, "1:8450:T>G", 0, 44, 69),
    ("strelka2_somaticseq.snvs.vcf.gz", None, "1:8450:T>G", 0, 44, 70),
    ("vardict_somaticseq.vcf.gz", None, "1:8450:T>G", 0, 44, 72),
    ("lofreq_no_samples.vcf.gz", None, "1:8450:T>G", 0, 44, 67),
    ("mutect2_tumour_only_unfiltered.vcf.gz", None, "chr1:17614:G>A", 40, 3, 11),
    ("mutect1_vcf2maf.vcf", None, "1:204429832:C>A", 39, 3, 3),
    ("mutect1_named_columns.vcf", "SomaticSample", "chr1:13281:C>G", 144, 20, 10),
    ("strelka2_demo.snvs.vcf.gz", None, "demo20:991:C>G", 5, 5, 16),
    ("varscan2_vcf2maf.vcf", None, "1:2584408:C>A", 9, 4, 28),
    ("muse1_vcf2maf.vcf", None, "1:1289197:G>T", 9, 2, 434),
    ("muse2_colo829.vcf", None, "1:129477:T>G", 57, 14, 18),
    ("somaticsniper_vcf2maf.vcf", None, "1:1233886:C>G", 3, 4, 105),
    ("somaticsniper_raw.vcf", None, "17:63:C>G", 2, 8, 1),
    ("caveman_flagged.vcf", None, "chr16:12567488:A>G", 1, 3, 6),
    ("caveman_old_layout.vcf", None, "21:31260941:G>C", 55, 11, 1),
    # Ten more of its passing SNVs are mitochondrial.
    ("dragen_megsap.vcf.gz", "DNA24XXXX1A1_01", "chr1:1669907:G>C", 33, 15, 24),
    ("freebayes_gemini.vcf", FREEBAYES_TUMOUR, "2:128046289:C>T", 52, 12, None),
]


def counts(observations, character):
    row = observations.characters.index(character)
    return observations.ref[row, 0], observations.alt[row, 0]


@pytest.mark.parametrize(("name", "tumour", "first", "ref", "alt", "kept"), VCFS)
def test_vcf(data, name, tumour, first, ref, alt, kept):
    if tumour:
        with pytest.raises(InputError, match=r"which of its samples are tumours.*normal=.*tumour="):
            read(data / "vcf" / name)
    observations = read(data / "vcf" / name, tumour=tumour or ())
    assert observations.characters[0] == first
    assert counts(observations, first) == (ref, alt)
    assert kept in (None, len(observations.characters))


def test_strelka_tiers_and_indels(data):
    assert counts(read(data / "vcf/strelka2_somaticseq.snvs.vcf.gz"), "1:13211:T>G") == (25, 13)
    with pytest.raises(InputError, match="not SNVs"):
        read(data / "vcf/strelka2_demo.indels.vcf.gz")
    assert counts(read(data / "vcf/strelka2_demo.indels.vcf.gz", include="non-snv"), "demo20:1148:C>CTAT") == (11, 8)


def test_genes_from_vep(data):
    assert "TP53" in read(data / "vcf/freebayes_gemini.vcf", tumour=FREEBAYES_TUMOUR).genes


@pytest.mark.parametrize(
    ("pattern", "characters", "samples"),
    [
        ("ancestree/270_deep.txt", 396, 5),
        ("ancestree/CLL003_deep.txt", 20, 5),
        ("ancestree/CLL077_whole.txt", 20, 5),
        ("ancestree/EV003.txt", 40, 8),
        ("ancestree/RMH002.txt", 48, 5),
        ("decifer/A17.decifer_input.tsv", 208, 3),
        ("decifer/PDAC.decifer_input.tsv", 94, 11),
        ("maf/CRC_HZ_V402_multiregion.maf", 649, 8),
        ("maf/vcf2maf_annotated.maf", 6, 1),
        ("maf/vcf2maf_minimal.maf", 6, 1),
        ("pairtree/example.ssm", 30, 3),
        ("pairtree/SJBALL022609.ssm", 41, 5),
        ("pairtree/SJBALL022609.xeno.ssm", 41, 90),
        ("pyclone-vi/tracerx.tsv", 2458 - 18, 3),
        ("pyclone-vi/synthetic.tsv", 100, 4),
        ("spruce/A22.tsv", 82, 10),
    ],
)
def test_tables_read_and_convert(data, ppmdp, tmp_path, content, pattern, characters, samples):
    observations = read(data / pattern)
    assert observations.ref.shape == (characters, samples)
    assert ppmdp("convert", data / pattern, "-o", tmp_path / "table").exit_code == 0
    assert content(read(tmp_path / "table")) == content(observations)


@pytest.mark.parametrize("name", ["tcga_laml_vaf_only.maf.gz", "APL_primary_no_counts.maf.gz"])
def test_maf_without_counts(data, name):
    with pytest.raises(InputError, match="no read counts"):
        read(data / "maf" / name)


def test_pyclone_files_lose_only_mutations_whose_copy_numbers_are_in_doubt(data):
    files = sorted(data.glob("pyclone/*.tsv"))
    shared = set.intersection(*({line.split("\t")[0] for line in file.read_text().splitlines()[1:]} for file in files))
    observations = read(files)
    assert shared <= set(observations.characters)
    for name, segment in zip(observations.characters, observations.segment_of, strict=True):
        assert name in shared or observations.segments[segment].copy_states == ((1, 1),)


@pytest.mark.parametrize(
    ("variants", "clusters", "count"),
    [
        ("pyclone-vi/mixing.tsv", "pyclone-vi/mixing_clusters.tsv", 136),
        ("pyclone-vi/mixing_small.tsv", "pyclone-vi/mixing_small_clusters.tsv", 12),
        ("pairtree/example.ssm", "pairtree/example.params.json", 30),
    ],
)
def test_clusters(data, variants, clusters, count):
    assert len(read(data / variants, clusters=data / clusters).clusters) == count


def test_hatchet_gives_the_mixtures_that_decifer_states(data):
    stated = read(data / "decifer/A12.decifer.input.tsv", purity=data / "decifer/A12.purity.txt")
    joined = read(data / "decifer/A12.decifer.input.tsv", copy_number=data / "hatchet/A12.best.seg.ucn")
    assert joined.characters == stated.characters
    assert len(joined.characters) == 3554
    np.testing.assert_allclose(joined.purity, stated.purity)
    for ours, theirs in set(zip(joined.segment_of, stated.segment_of, strict=True)):
        assert joined.segments[ours].copy_states == stated.segments[theirs].copy_states
        np.testing.assert_allclose(joined.segments[ours].proportions, stated.segments[theirs].proportions, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "purity"),
    [
        ("theta/TCGA-06-0214-exome.n2.results", 1 - 0.3789),
        ("theta/sim_0.25_0.5_0.25.n2.results", 1 - 0.3111),
        ("theta/sim_0.25_0.5_0.25.n3.results", 1 - 0.2744),
        ("theta/sim_0.25_0.5_0.25.BEST.results", 1 - 0.2744),
        ("theta/sim_0.2_0.5_0.3.n3.results", 1 - 0.2482),
        ("battenberg/simA_subclones.txt", 0.95034),
        ("battenberg/simB_subclones.txt", 0.948),
        ("battenberg/simC_subclones.txt", 0.746),
    ],
)
def test_copy_number_of_one_sample(data, loci, name, purity):
    assert read(loci("chr2:30000000"), data / name).purity == pytest.approx([purity], abs=1e-3)


def test_other_copy_number_files(data, loci, mixtures):
    with pytest.raises(InputError, match="intervals were not found"):
        read(loci("1:20000000"), data / "theta/nv3.n3.results")
    with pytest.raises(InputError, match="purity of S is unknown"):
        read(loci("1:20000000"), data / "battenberg/flat_subclones.txt")
    flat = read(loci("1:20000000"), data / "battenberg/flat_subclones.txt", purity=0.8)
    assert mixtures(flat) == {"1:20000000:C>T": {(1, 1): [1]}}
    tiny = read(loci("1:250000", samples=["A2", "A4"]), data / "hatchet/tiny.best.seg.ucn")
    assert mixtures(tiny) == {"1:250000:C>T": {(1, 1): [1, 0.94], (2, 0): [0, 0.06]}}
    assert tiny.purity.tolist() == [0, 0.06]


@pytest.mark.parametrize(
    ("name", "character", "sample", "expected", "shape"),
    [
        ("simulated_001_01_dp_input.txt", "1:1", "simulated_001_01", (38, 42), (150, 1)),
        ("conipher_input.tsv", "15:693:T>A", "CRUKTOY001_S2", (57, 43), (577, 5)),
        ("ssm_data.txt", "s0", "sample1", (66023, 60732), (11, 5)),
        ("COLO829v003T.purple.somatic.subsampled.vcf.gz", "chr1:183180:G>A", "COLO829v003T", (171, 34), (2715, 1)),
        ("tumor_normal_rna.purple.somatic.vcf.gz", "chr1:183180:G>A", "tumor_sample", (171, 34), (2715, 1)),
        ("sciclone_tumor.vafs", "1:101393361", "sciclone_tumor", (414, 326), (None, 1)),
        ("pictograph_snv.csv", "chr1-57-clone1", "sample1", (33, 67), (None, 3)),
    ],
)
def test_variants_of_further_callers(data, name, character, sample, expected, shape):
    observations = read(data / "callers" / name)
    at = observations.characters.index(character), observations.samples.index(sample)
    assert (observations.ref[at], observations.alt[at]) == expected
    assert observations.ref.shape == (shape[0] or len(observations.ref), shape[1])


@pytest.mark.parametrize(
    ("name", "region", "expected"),
    [
        ("p2-9_2.call.cns", ("1", 464424, 3003530), {(1, 0): 1}),
        ("HCC2218_cnvkit-call.cns", ("1", 1278054, 2418815), {(1, 0): 1}),
        ("HCC2218_facets_cncf.tsv", ("1", 143195910, 155585661), {(1, 1): 0.3838, (4, 2): 0.6162}),
        ("HCC2218_purple.cnv.tsv", ("1", 1, 36946000), {(0, 0): 0.1964, (1, 0): 0.8036}),
        ("HCC2218_titan.segs.tsv", ("1", 32127911, 121116688), {(1, 1): 0.7221, (2, 1): 0.2779}),
        ("MutationTimeR.cn.txt", ("1", 144915332, 147959385), {(1, 1): 0.46, (2, 1): 0.54}),
        ("COLO829v003T.purple.cnv.somatic.tsv", ("1", 1, 86871328), {(2, 0): 0.1858, (2, 1): 0.8142}),
    ],
)
def test_copy_numbers_of_further_callers(data, loci, mixtures, name, region, expected):
    observations = read(loci(f"{region[0]}:{region[1]}"), data / "callers" / name)
    (found,) = mixtures(observations).values()
    assert observations.segments[0].region == region
    assert {state: share for state, (share,) in found.items()} == pytest.approx(expected, abs=1e-4)


def test_log_ratios_are_refused_as_such(data, loci):
    for name in ("callers/data_cna_hg19.seg", "theta/nv3.cns"):
        with pytest.raises(InputError, match="log ratios"):
            read(loci("1:5"), data / name)


def test_colo829_is_a_man_who_lost_his_y(data, content):
    observations = read(sorted(data.glob("callers/COLO829*")), purity=0.99)
    assert len(observations.characters) == 2715
    states = {segment.region[0]: segment.copy_states for segment in observations.all_segments if segment.region[1] == 1}
    assert (states["X"], states["Y"]) == (((1, 0), (2, 0)), ((1, 0), (0, 0)))
    write_native(observations, stream := io.StringIO())
    assert content(read(io.StringIO(stream.getvalue()))) == content(observations)


def test_cll077_by_the_papers_settings(data):
    observations = read(data / "ancestree/CLL077_deep.txt")
    result = solve(observations, models=["snv"], coverage_of="each", overdispersion=0, clustering="never")
    summary = result.summary()
    assert (summary["characters_total"], summary["characters_in_tree"], summary["tree_count"]) == (16, 7, 10)
    assert summary["characters_compatible"] == 13
