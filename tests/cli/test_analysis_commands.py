import inspect

import numpy as np
import pandas as pd
import pytest

import bcpbio as bcp
from bcpbio._cli import flags, main


def keywords(function):
    return set(inspect.signature(function).parameters) - {"data", "executor"}


@pytest.mark.parametrize(
    ("command", "functions"),
    [
        ("select", ["select", "read", "DCRT"]),
        ("calibrate", ["calibrate", "read", "DCRT"]),
        ("select-many", ["select_many", "read", "DCRT"]),
        ("select-levels", ["select_levels"]),
        ("simulate", ["simulate"]),
    ],
)
def test_every_python_argument_has_its_flag(command, functions):
    arguments = set().union(*(keywords(getattr(bcp, name)) for name in functions))
    assert arguments <= {parameter.name for parameter in main.commands[command].params}


@pytest.mark.parametrize("model", flags.MODELS)
def test_every_model_on_offer_exists(passed, model):
    assert model in repr(passed("--test", "dcrt", "--model", model)["test"])


def test_select_saves_and_prints_what_python_computes(run, study, files, tmp_path):
    done = run("select", *files, "--outcome", "diagnosis", "--covariates", "age,sex", "--out", tmp_path)
    data = bcp.read(study / "abundance.tsv", metadata=study / "metadata.tsv", taxonomy=study / "taxonomy.tsv")
    expected = bcp.select(data, "diagnosis", covariates=["age", "sex"])
    assert done.exit_code == 0
    assert str(expected).replace("Set baseline", "Set --baseline") in done.stdout
    pd.testing.assert_frame_equal(bcp.load(tmp_path).table, expected.table)
    assert (tmp_path / "results.tsv").read_text().startswith("feature\t")
    assert (tmp_path / "report.html").exists()


@pytest.fixture
def passed(run, files, tmp_path, monkeypatch):
    """The arguments that the given flags hand to `select`."""

    def passed(*more):
        calls = []

        def select(**arguments):
            calls.append(arguments)
            raise bcp.InputError("Stopped by the test.")

        monkeypatch.setattr(bcp, "select", select)
        run("select", *files, "--outcome", "diagnosis", "--out", tmp_path / "out", *more)
        return calls[0]

    return passed


@pytest.mark.parametrize(
    ("given", "name", "value"),
    [
        (["--covariates", '"age, years", sex', "--covariates", "bmi"], "covariates", ["age, years", "sex", "bmi"]),
        (["--covariates", "~ poly(age, 2) + sex"], "covariates", "~ poly(age, 2) + sex"),
        (["--ordered", "low,high"], "ordered", ["low", "high"]),
        (["--partners", "7"], "partners", 7),
        (["--partners", "all"], "partners", "all"),
        (["--partners", "7,8"], "partners", ["7", "8"]),
        (["--feature-groups", "none"], "feature_groups", None),
        (["--feature-groups", "taxonomy"], "feature_groups", "taxonomy"),
        (["--min-prevalence", "0"], "min_prevalence", 0),
        (["--no-progress"], "progress", False),
    ],
)
def test_flags_become_arguments(passed, given, name, value):
    assert passed(*given)[name] == value


def test_defaults_are_left_to_python(passed):
    assert {name for name, value in passed().items() if value is not None} == {"data", "outcome"}


def test_dcrt_and_groups_are_built_from_flags(passed, tmp_path):
    (tmp_path / "groups.csv").write_text("Feature,Group\n007,oral\nb,oral\nb,other\n")
    dcrt = ["--test", "dcrt", "--model", "dirichlet", "--n-resamples", 99, "--no-screen"]
    arguments = passed(*dcrt, "--feature-groups", tmp_path / "groups.csv")
    assert repr(arguments["test"]) == repr(bcp.DCRT("dirichlet", n_resamples=99, screen=False))
    assert arguments["feature_groups"] == {"oral": ["007", "b"], "other": ["b"]}


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--outcome", "diagnosys"], "Did you mean 'diagnosis'"),
        (["--model", "dirichlet"], "Add --test dcrt"),
        (["--test", "dcrt"], "Add --model"),
        (["--feature-groups", "taxonmy"], "Give auto, taxonomy, none"),
        (["--covariates", ""], "at least one name"),
        (["--covariates", "age", "sex"], "Join several names with commas"),
        (["--covariates", "~ age", "--covariates", "sex"], "either names or one formula"),
        (["--alpha", "2"], "alpha"),
        (["--scheduler", "nonsense://"], "scheduler"),
    ],
)
def test_bad_input_gets_one_message_and_no_output(run, files, tmp_path, more, message):
    refused = run("select", *files, "--outcome", "diagnosis", "--out", tmp_path / "out", *more)
    assert (refused.exit_code, refused.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert refused.stderr.count("Error:") == 1
    assert message in refused.stderr


def test_a_table_without_metadata_is_told_of_the_flag(run, files, tmp_path):
    assert "with --metadata" in run("select", files[0], "--outcome", "diagnosis", "--out", tmp_path / "out").stderr


@pytest.mark.parametrize(
    ("text", "message"), [("set,taxon\noral,a\n", "needs the columns"), ("group,feature\noral,a\n,b\n", "half empty")]
)
def test_a_faulty_file_of_groups_is_refused(run, files, tmp_path, text, message):
    (tmp_path / "groups.csv").write_text(text)
    flags = ["--outcome", "diagnosis", "--feature-groups", tmp_path / "groups.csv", "--out", tmp_path / "out"]
    assert message in run("select", *files, *flags).stderr


def test_running_out_of_memory_is_one_message(run, files, tmp_path, monkeypatch):
    monkeypatch.setattr(bcp, "read", lambda *arguments, **options: bytearray(2**62))
    stopped = run("select", *files, "--outcome", "diagnosis", "--out", tmp_path / "out")
    assert stopped.exit_code == 1 and "Ran out of memory" in stopped.stderr


@pytest.mark.parametrize("command", ["select", "calibrate"])
def test_foreign_folder_is_refused_before_anything_is_read(run, tmp_path, command):
    (tmp_path / "thesis.docx").touch()
    assert "will not be replaced" in run(command, "absent.tsv", "--outcome", "y", "--out", tmp_path).stderr


def test_warning_is_one_plain_line(run, study, tmp_path):
    metadata = tmp_path / "metadata.tsv"
    metadata.write_text("".join((study / "metadata.tsv").read_text().splitlines(keepends=True)[:-1]))
    refused = run(
        "select", study / "abundance.tsv", "--metadata", metadata, "--outcome", "y", "--out", tmp_path / "out"
    )
    warning, _ = refused.stderr.splitlines()
    assert warning.startswith("Warning: Left out 1 sample of the table")


def test_scheduler_does_the_work_and_gives_the_local_result(run, files, tmp_path):
    distributed = pytest.importorskip("distributed")
    command = ["select", *files, "--outcome", "severity"]
    layout = {"n_workers": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**layout) as cluster:
        assert run(*command, "--scheduler", cluster.scheduler_address, "--out", tmp_path / "remote").exit_code == 0
        assert cluster.workers[0].state.executed_count > 0
    run(*command, "--out", tmp_path / "local")
    pd.testing.assert_frame_equal(bcp.load(tmp_path / "remote").table, bcp.load(tmp_path / "local").table)


def test_calibrate_saves_and_can_be_run_again(run, study, files, tmp_path):
    command = ["calibrate", *files, "--outcome", "severity", "--n-replicates", 20, "--effect-sizes", "0.1,0.2"]
    first, second = (run(*command, "--out", tmp_path) for _ in range(2))
    data = bcp.read(study / "abundance.tsv", metadata=study / "metadata.tsv", taxonomy=study / "taxonomy.tsv")
    assert str(bcp.calibrate(data, "severity", n_replicates=20, effect_sizes=[0.1, 0.2])) in first.stdout
    assert second.stdout == first.stdout
    assert (tmp_path / "calibration.png").exists()


def test_select_levels_finds_the_level_that_differs(run, tmp_path):
    diets = np.repeat(list("ABCDE"), 20)
    trial = pd.DataFrame({"diet": diets, "gain": np.random.default_rng(0).normal(size=100) + 3 * (diets == "C")})
    (tmp_path / "trial.csv").write_text(trial.to_csv(sep=";", decimal=",", index=False) + "Total;60\n")
    run("select-levels", tmp_path / "trial.csv", "--outcome", "gain", "--factors", "diet", "--out", tmp_path / "out")
    result = bcp.load(tmp_path / "out")
    assert result.selected == ["diet=C"]
    assert list(result.table["level"]) == list(bcp.select_levels(trial, "gain", "diet").table["level"])


def test_study_is_checked_across_and_its_tables_are_written(run, files, tmp_path):
    done = run("select", *files, "--outcome", "diagnosis", "--study", "sex", "--out", tmp_path)
    assert done.exit_code == 0 and "Replicated" in done.stdout
    assert list(pd.read_csv(tmp_path / "studies.tsv", sep="\t")["study"]) == ["female", "male"]
    assert pd.read_csv(tmp_path / "findings.tsv", sep="\t")["replicated"].dtype == bool


def test_select_many_takes_a_file_or_columns(run, study, files, tmp_path):
    data = bcp.read(study / "abundance.tsv", metadata=study / "metadata.tsv", taxonomy=study / "taxonomy.tsv")
    expected = bcp.select_many(data, ["severity", "age"], covariates="sex", weighted=False)
    data.obs[["severity", "age"]].T.to_csv(file := tmp_path / "a, b.csv", sep=";", decimal=",")
    for outcomes in (file, "severity,age"):
        done = run(
            "select-many",
            *files,
            "--outcomes",
            outcomes,
            "--covariates",
            "sex",
            "--no-weighted",
            "--out",
            tmp_path / "out",
        )
        assert done.exit_code == 0 and "2 analysed" in done.stdout and (tmp_path / "out" / "report.html").exists()
        pd.testing.assert_frame_equal(bcp.load(tmp_path / "out").links, expected.links)
    assert len(expected.links)
