"""Well-known findings in public cohorts. These are sanity checks, not ground truth."""

import pytest

import bcpbio as bcp

ORAL = {"Fusobacterium", "Parvimonas", "Peptostreptococcus", "Gemella", "Porphyromonas"}


def test_roseburia_is_depleted_in_crohns_disease(read_cohort):
    with pytest.warns(bcp.BCPWarning, match="subject"):
        result = bcp.select(read_cohort("crohn_gevers2014"), "diagnosis")
    assert result.selected[0] == "g__Roseburia" and result.table.loc["g__Roseburia", "effect"] < 0


@pytest.mark.parametrize(
    ("name", "column", "case", "covariates"),
    [
        ("crc_baxter2016", "dx", "cancer", ["age", "sex"]),
        ("crc_wirbel2019", "group", "CRC", "~ age + sex + bmi + study"),
    ],
)
def test_oral_taxa_are_reported_in_colorectal_cancer(read_cohort, name, column, case, covariates):
    data = read_cohort(name)
    result = bcp.select(data, data.obs[column] == case, covariates=covariates)
    reported = result.groups.query("selected and effect > 0")["members"]
    assert len(ORAL.intersection(result.table.loc[reported.explode(), "genus"])) >= 2
