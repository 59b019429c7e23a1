import gzip

import pytest

from ppmdp_ete import InputError, read

COLUMNS = "#CHROM POS ID REF ALT QUAL FILTER INFO"


@pytest.fixture
def vcf(write):
    def write_vcf(samples, *records, name="calls.vcf", meta=()):
        return write(name, *meta, f"{COLUMNS} FORMAT {samples}", *records)

    return write_vcf


def record(calls, keys="GT:AD", *, at="chr1 100", alleles="C T", verdict="PASS", info="."):
    return f"{at} . {alleles} . {verdict} {info} {keys} {calls}"


def counts(observations):
    return observations.ref.tolist(), observations.alt.tolist()


@pytest.mark.parametrize(
    ("keys", "call", "alleles"),
    [
        ("GT:AD:DP", "0/1:30,12:50", "C T"),
        ("AD", "30,12", "c t"),
        ("GT:AD", "0/1:30.0,12.0", "C T"),
        ("GT:AD", "0/1:30,12,0", "C T,<NON_REF>"),
        ("DP:AU:CU:GU:TU", "50:1,2:30,33:0,0:12,14", "C T"),
        ("DP:AU:CU:GU:TU", "50:12,14:1,2:0,0:30,33", "T A"),
        ("GT:RD:AD:FREQ:DP4", "0/1:30:12:28%:1,1,1,1", "C T"),
        ("GT:VD:ALD:RD:AD", "0/1:12:6,6:16,14:30,12", "C T"),
        ("GT:RD:AD", "0/1:16,14:30,12", "C T"),
        ("GT:RD:AD", "0/1:30:30,12", "C T"),
        ("GT:RO:QR:AO", "0/1:30:900:12", "C T"),
        ("GT:DP4:BCOUNT", "0/1:15,15,9,8:5,30,0,12", "C T"),
        ("GT:FAZ:FCZ:FGZ:FTZ:RAZ:RCZ:RGZ:RTZ", "0|1:0:10:1:5:0:20:0:7", "C T"),
        ("GT:AA:CA:GA:TA", "0|1:1:30:0:12", "C T"),
        ("GT:DP4", "0/1:10,20,5,7", "C T"),
    ],
)
def test_each_layout_of_counts(vcf, keys, call, alleles):
    assert counts(read(vcf("T", record(call, keys, alleles=alleles)))) == ([[30]], [[12]])


def test_counts_in_info(write):
    assert counts(read(write("a.vcf", COLUMNS, "1 5 . C T . PASS DP=50;DP4=10,20,5,7"))) == ([[30]], [[12]])


@pytest.mark.parametrize("missing", [".", "./.", "./.:.", "./.:.,.", "0/1:30,."])
def test_missing_counts_are_unknown(vcf, missing):
    assert counts(read(vcf("A B", record(f"{missing} 0/1:3,4")), normal="none")) == ([[0, 3]], [[0, 4]])


@pytest.mark.parametrize("call", ["0/1:30", "0/1:30,-1", "0/1:30,1.5", "0/1:x,1", "0/1:1," + "9" * 30, "0/1:1,2 extra"])
def test_bad_counts_name_their_line(vcf, call):
    with pytest.raises(InputError, match=r"calls\.vcf, line 3"):
        read(vcf("T", record("0/1:1,1", at="1 1"), record(call)))


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize(
    ("tumour", "normal", "meta", "info", "options", "name"),
    [
        ("TUMOR", "NORMAL", [], ".", {}, "calls"),
        ("tumour", "blood", [], ".", {}, "calls"),
        ("A", "Normal", [], ".", {}, "A"),
        ("A", "B", ["##tumor_sample=A", "##normal_sample=B"], ".", {}, "A"),
        ("A", "B", ["##PEDIGREE=<Derived=A,Original=B>"], ".", {}, "A"),
        ("A", "B", [], "SAMPLE=A", {}, "A"),
        ("TUMOR", "NORMAL", ['##TUMOR="Sample=R1,File=x"'], ".", {}, "R1"),
        ("TUMOUR", "NORMAL", ["##SAMPLE=<ID=TUMOUR,SampleName=R1>"], ".", {"tumour": "TUMOUR"}, "R1"),
        ("A", "B", [], ".", {"tumour": "A"}, "A"),
        ("A", "B", [], ".", {"normal": "B"}, "A"),
        ("A", "B", ["##tumor_sample=B", "##normal_sample=A"], ".", {"tumour": "A"}, "A"),
        ("NORMAL", "TUMOR", [], ".", {"normal": "TUMOR"}, "NORMAL"),
    ],
)
def test_roles_never_come_from_position(vcf, swap, tumour, normal, meta, info, options, name):
    order = slice(None, None, -1 if swap else 1)
    calls = " ".join(["0/1:30,12", "0/0:40,0"][order])
    observations = read(vcf(" ".join([tumour, normal][order]), record(calls, info=info), meta=meta), **options)
    assert (observations.samples, counts(observations)) == ((name,), ([[30]], [[12]]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "normal=NAME.*tumour=NAME"),
        ({"normal": "C"}, "none of the VCF's samples"),
        ({"tumour": ["A", "C"]}, "names C"),
    ],
)
def test_unknown_roles_stop(vcf, options, message):
    with pytest.raises(InputError, match=message):
        read(vcf("A B", record("0/1:30,12 0/0:40,0")), **options)


@pytest.mark.parametrize(
    ("kind", "other", "added"),
    [
        ("failed", record("0/0:9,0 0/1:5,5", verdict="weak;strand"), 1),
        ("germline", record("0/1:5,5 0/1:5,5"), 1),
        ("germline", record("0/0:9,0 0/1:5,5", info="DP=3;SS=1"), 1),
        ("germline", record("0/0:9,0 0/1:5,5", info="STATUS=StrongLOH"), 1),
        ("germline", record("0:9,0 3:5,5", "SS:AD"), 1),
        ("non-snv", record("0/0:9,0 0/1:5,5", alleles="C CT"), 1),
        ("multiallelic", record("0/0:9,0,0 0/1/2:5,6,7", alleles="C T,G"), 2),
    ],
)
def test_records_are_skipped_and_counted_unless_included(vcf, kind, other, added):
    path = vcf("NORMAL TUMOR", record("0/0:9,0 0/1:5,5", at="1 7", verdict=".", info="QSS=11"), other)
    observations = read(path)
    assert observations.characters == ("1:7:C>T",)
    assert [(f"--include {kind}" in reason, n) for reason, n in observations.account.skipped.items()] == [(True, 1)]
    included = read(path, include=kind)
    assert included.alt[1:, 0].tolist() == ([5] if added == 1 else [6, 7])


def test_a_file_for_each_sample(vcf, tmp_path):
    first = vcf("NORMAL TUMOR", record("0/0:9,0 0/1:1,2"), record("0/0:9,0 0/1:3,4", at="chr2 5"), name="a/s.vcf")
    second = vcf("TUMOR NORMAL", record("0/1:5,6 0/0:9,0", at="1 100"), name="b/s.vcf")
    with pytest.raises(InputError, match="NAME=FILE"):
        read(first, second)
    (tmp_path / "R2.vcf.gz").write_bytes(gzip.compress(second.read_bytes()))
    observations = read(f"R1={first}", tmp_path / "R2.vcf.gz")
    assert (observations.samples, observations.characters) == (("R1", "R2"), ("chr1:100:C>T", "chr2:5:C>T"))
    assert counts(observations) == ([[1, 5], [3, 0]], [[2, 6], [4, 0]])
    assert any("kept as missing, not as zero" in note for note in observations.account.assumptions)


def test_repeated_records(vcf):
    same = read(vcf("T", record("0/1:1,2"), record("0/1:1,2")))
    assert list(same.account.skipped.values()) == [1]
    with pytest.raises(InputError, match=r"line 3: this is a duplicate.*line 2"):
        read(vcf("T", record("0/1:1,2"), record("0/1:1,3")))


@pytest.mark.parametrize(
    ("meta", "info"),
    [
        (
            ['##INFO=<ID=CSQ,Number=.,Description="From~VEP.~Format:~Allele|Gene|SYMBOL">'],
            "DP=1;CSQ=T|ENSG1|TP53,T|x|y",
        ),
        (["##INFO=<ID=ANN,Description=\"Annotations:~'Allele~|~Annotation~|~Impact~|~Gene_Name'\">"], "ANN=T|a|b|TP53"),
        ([], "FUNCOTATION=[TP53|hg38|chr17]"),
        ([], r"Gene.refGene=TP53\x3bWRAP53"),
        ([], "GENEINFO=TP53:7157"),
    ],
)
def test_genes(vcf, meta, info):
    assert read(vcf("T", record("0/1:1,2", info=info), meta=meta)).genes == ("TP53",)


def test_sex_chromosomes(vcf):
    path = vcf("T", *(record("0/1:1,2", at=f"{chromosome} 5") for chromosome in ("chr1", "chrX", "chrY")))
    for sex, minor in ((None, [1, 1, 0]), ("male", [1, 0, 0])):
        observations = read(path, sex=sex)
        assert [observations.segments[index].copy_states[0][1] for index in observations.segment_of] == minor


@pytest.mark.parametrize("info", [".", "SOMATIC", "SS=2"])
def test_of_several_alleles_the_normals_is_germline(vcf, info):
    path = vcf("TUMOR NORMAL", record("1/2:1,12,30 0/2:20,0,20", alleles="C A,T", info=info))
    assert read(path, include="multiallelic").characters == ("chr1:100:C>A",)
    assert len(read(path, include=["multiallelic", "germline"]).characters) == 2


@pytest.mark.parametrize("cell", [".", "./.", ".,."])
def test_an_empty_sample_is_unknown_without_a_genotype_too(vcf, cell):
    assert counts(read(vcf("A B", record(f"30,12 {cell}", "AD")), normal="none")) == ([[30, 0]], [[12, 0]])
