"""QIIME 2 artifacts: zip archives with one folder, which holds `metadata.yaml` and `data/`."""

import re
from dataclasses import replace

from bcpbio._common.errors import InputError, Notes
from bcpbio._io.files.opening import File, damage_reported, open_archive

_PAYLOADS = {
    "table": ("FeatureTable[", "feature-table.biom"),
    "taxonomy": ("FeatureData[Taxonomy]", "taxonomy.tsv"),
    "metadata": ("ImmutableMetadata", "metadata.tsv"),
}
_ABUNDANCES = ("Frequency", "RelativeFrequency")
_DOUBTFUL = {
    "Composition": "its zeros have been replaced, so every feature seems present in every sample",
    "Normalized": "its values have been rescaled, which is right only if they are still proportional to abundance",
    "PresenceAbsence": "it holds only 0 and 1, which is not a composition",
}


def unwrap(source: File, role: str, notes: Notes) -> File:
    """The file inside an artifact, if that is of the type that `role` needs."""
    archive = open_archive(source.content, source.name)
    wanted, payload = _PAYLOADS.get(role, _PAYLOADS["metadata"])
    with damage_reported(source.name, "QIIME 2 artifact"):
        description = next(name for name in archive.namelist() if re.fullmatch(r"[^/]+/metadata\.yaml", name))
        kind = re.findall(r"(?m)^type: *['\"]?([^\r\n'\"]+)", archive.read(description).decode())[0]
        if not kind.startswith(wanted):
            raise InputError(
                f"{source.name} is a QIIME 2 artifact of type {kind}, but the {role} must be of type "
                f"{wanted.removesuffix('[')}. Check that the files are not swapped."
            )
        if role == "table":
            _check_content(kind, source.name, notes)
        return replace(source, content=archive.read(description.replace("metadata.yaml", f"data/{payload}")))


def _check_content(kind: str, name: str, notes: Notes) -> None:
    """Every FeatureTable is a BIOM file, but most of its types hold something other than abundances."""
    content = re.findall(r"\w+", kind)[1]
    remedy = "Give the FeatureTable[Frequency] that it was made from."
    if content in _DOUBTFUL:
        notes.warn(f"{name} is of type {kind}: {_DOUBTFUL[content]}. {remedy}")
    elif content not in _ABUNDANCES:
        raise InputError(f"{name} is a QIIME 2 artifact of type {kind}, which does not hold abundances. {remedy}")
