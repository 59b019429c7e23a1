import numpy as np
import pytest


@pytest.fixture
def write(tmp_path):
    """Write a file from lines whose cells are separated by single spaces; `~` stands for a space within a cell."""

    def write_file(name, *lines):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(line.replace(" ", "\t").replace("~", " ") + "\n" for line in lines), encoding="utf-8")
        return path

    return write_file


@pytest.fixture
def loci(write):
    """Write a native table with 10 reads of each allele at some positions."""

    def write_loci(*positions, samples=("S",)):
        rows = (f"{position}:C>T {sample} 10 10" for position in positions for sample in samples)
        return write("loci.tsv", "character sample ref alt", *rows)

    return write_loci


@pytest.fixture(scope="session")
def mixtures():
    """Each character's proportions by copy state, one for each sample, without the states that no sample has."""

    def by_character(observations):
        segments = [
            {
                state: np.round(row, 6).tolist()
                for state, row in zip(s.copy_states, s.proportions, strict=True)
                if row.any()
            }
            for s in observations.segments
        ]
        return {name: segments[i] for name, i in zip(observations.characters, observations.segment_of, strict=True)}

    return by_character


@pytest.fixture(scope="session")
def content():
    """Everything in observations but the account, in a form that compares exactly."""

    def plain(value):
        if isinstance(value, np.ndarray):
            return repr(value.tolist())
        if hasattr(value, "__dataclass_fields__"):
            return {name: plain(item) for name, item in vars(value).items() if name != "account"}
        return [plain(item) for item in value] if isinstance(value, tuple) else value

    return plain
