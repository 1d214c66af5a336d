"""Public studies to try the package on. Each is downloaded once, checked against its checksums, and cached.

The cache is the folder that the environment variable `BCPBIO_DATA` names, or else the system's usual one. The data are
the work of the studies' authors: cite them if you use them.
"""

import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from anndata import AnnData

from bcpbio._common.conventions import READ_NOTES_KEY
from bcpbio._common.errors import InputError
from bcpbio._common.help import documented
from bcpbio._read import read

__all__ = ["crc", "metabolome"]

_HOST = "https://raw.githubusercontent.com"
_CACHE_VARIABLE = "BCPBIO_DATA"
_SECONDS_TO_ANSWER = 30


@dataclass(frozen=True)
class _Source:
    credit: str
    repository: str
    commit: str
    folder: str
    checksums: dict[str, str]  # SHA-256, by the file's name


_SOURCES = {
    "crc": _Source(
        "Wirbel et al. (2019) and the authors of the five studies that they pooled",
        "statdivlab/radEmu",
        "a4125fb228d5b2316152a5fa5e5b79bf2c11dcac",
        "data",
        {
            "wirbel_otu.rda": "3ae17e0140220859d0788357de9657e26e8ec5b9e48ea4f4f3b396baefa9c189",
            "wirbel_sample.rda": "05795b1308af4cbcf264f6a1071536a6eca9231b8e672827de04745d5b74dc23",
            "wirbel_taxonomy.rda": "01496e47d4bd3da390775b9868b1edd77671f6260a8704887acac62a0c744aed",
        },
    ),
    "metabolome": _Source(
        "Kim et al. (2020)",
        "borenstein-lab/microbiome-metabolome-curated-data",
        "89a519d8c832008fbc6e650453e83e2f04858d02",
        "data/processed_data/KIM_ADENOMAS_2020",
        {
            "genera.counts.tsv": "48d80551c68abbe89e0975838faba41c40e49c4f300e7356777cb5fcbbd85916",
            "metadata.tsv": "059b2da66c850162460f962cb5027024f2f9e338fd5db14328341e71d1d0ac7e",
            "mtb.tsv": "3173a610338b2821b20007d229954cae53babd301eab7ccbe4b02067f55d8d41",
        },
    ),
}


@documented
def crc() -> AnnData:
    """Five studies of colorectal cancer: counts of 845 species in the stool of 566 people.

    The data are the work of Wirbel et al. (2019) and of the authors of the studies that they pooled. They come from
    https://github.com/statdivlab/radEmu, under the MIT licence. Reading them needs the extra `formats`.

    Returns
    -------
    AnnData
        `obs` has `group` ("control" or "cancer"), `study`, `country`, `age`, `sex`, `bmi`, and `sampling`: whether the
        stool was taken before or after colonoscopy. `var` has the taxonomy.

    Raises
    ------
    InputError
        If the files are not in the cache and cannot be downloaded. It says what to download and where to put it.

    Examples
    --------
    >>> import bcpbio as bcp
    >>> studies = bcp.datasets.crc()  # doctest: +SKIP
    >>> result = bcp.select(studies, "group ~ age + sex", study="study")  # doctest: +SKIP
    """
    table, samples, taxonomy = _fetch("crc")
    data = read(table, metadata=samples, taxonomy=taxonomy)
    data.obs_names = data.obs["Sample_ID"].tolist()  # as they were before R respelled them
    group = data.obs["Group"].map({"CTR": "control", "CRC": "cancer"})
    data.obs["Group"] = pd.Categorical(group, ["control", "cancer"])
    columns = {name: name.lower() for name in ("Group", "Study", "Country", "Age", "Gender", "BMI", "Sampling")}
    return _credited(data, "crc", columns | {"Gender": "sex"})


@documented
def metabolome() -> tuple[AnnData, pd.DataFrame]:
    """Genera and metabolites in the stool of 240 people, screened for colorectal adenoma.

    The data are the work of Kim et al. (2020), https://doi.org/10.1128/mBio.03186-19. They come from
    https://github.com/borenstein-lab/microbiome-metabolome-curated-data, under the MIT licence.

    Returns
    -------
    genera : AnnData
        Counts. `obs` has `group`, `age_group`, `sex`, `race` and `smoking`, and `var` the taxonomy.
    metabolites : DataFrame
        The same samples by 462 metabolites, on the scale that the source gives them.

    Raises
    ------
    InputError
        If the files are not in the cache and cannot be downloaded. It says what to download and where to put it.

    Examples
    --------
    >>> import bcpbio as bcp
    >>> genera, metabolites = bcp.datasets.metabolome()  # doctest: +SKIP
    >>> result = bcp.select(genera, metabolites["cholate"], covariates=["age_group", "sex"])  # doctest: +SKIP
    """
    table, samples, measurements = _fetch("metabolome")
    data = read(table, metadata=samples, sample_column="Sample")
    metabolites = pd.read_csv(measurements, sep="\t", index_col=0).loc[data.obs_names].rename_axis(None)
    columns = {"Study.Group": "group", "Age": "age_group", "Gender": "sex", "Race": "race"}
    return _credited(data, "metabolome", columns | {"Chem ID / Smoking history": "smoking"}), metabolites


def _credited(data: AnnData, name: str, columns: dict[str, str]) -> AnnData:
    """With the credit in place of the notes on reading, so that every result and report repeats it."""
    source = _SOURCES[name]
    data.obs = data.obs[list(columns)].rename(columns=columns)
    data.uns[READ_NOTES_KEY] = [
        f"The data are the work of {source.credit}. They come from github.com/{source.repository} at commit "
        f"{source.commit[:7]}, under the MIT licence."
    ]
    return data


def _fetch(name: str) -> list[Path]:
    import pooch

    source = _SOURCES[name]
    folder = Path(os.environ.get(_CACHE_VARIABLE) or pooch.os_cache("bcpbio")).expanduser().absolute() / name
    address = f"{_HOST}/{source.repository}/{source.commit}/{source.folder}/"
    cache = pooch.create(folder, address, registry=source.checksums)
    download = pooch.HTTPDownloader(timeout=_SECONDS_TO_ANSWER)
    try:
        return [Path(cache.fetch(file, downloader=download)) for file in source.checksums]
    except (OSError, ValueError) as error:
        lacking = [
            file
            for file, checksum in source.checksums.items()
            if not ((folder / file).is_file() and pooch.file_hash(folder / file) == checksum)
        ]
        cause = "could not be downloaded and saved" if isinstance(error, OSError) else "arrived with a wrong checksum"
        damaged = " The copy that is there is not the published one." if (folder / lacking[0]).is_file() else ""
        addresses = "".join(f"\n  {address}{file}" for file in lacking)
        raise InputError(
            f"The file '{lacking[0]}' {cause} ({type(error).__name__}). Download the following, and put them "
            f"unchanged in '{folder}'.{damaged} The environment variable {_CACHE_VARIABLE} names another "
            f"cache.{addresses}"
        ) from error
