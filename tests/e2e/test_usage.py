"""The mistakes that a new user makes on the command line."""

import pytest

from harness import ROOT, run


def test_with_no_argument_it_lists_the_commands(ectap):
    result = run(ectap, status=2)
    assert all(f"\n  {command} " in result.stderr for command in ("replay", "live", "doctor", "check-config"))


@pytest.mark.parametrize("typed, meant", [
    (["lab.pcap"], "ectap replay lab.pcap"),
    (["my capture.pcap", "--findings"], "ectap replay 'my capture.pcap' --findings"),
    (["-"], "ectap replay -"),
    (["ectap.toml"], "ectap check-config ectap.toml"),
    (["relpay", "lab.pcap"], "ectap replay lab.pcap"),
    (["check", "a.toml"], "ectap check-config a.toml"),
    (["test_alert"], "ectap test-alert"),
    (["version"], "ectap --version"),
])
def test_the_line_that_was_meant_is_suggested(ectap, typed, meant):
    assert run(ectap, *typed, status=2).stderr.endswith(f"; try: {meant}\n")


@pytest.mark.parametrize("word", ["frobnicate", ""])
def test_a_word_like_no_command_gets_the_list(ectap, word):
    assert "there are replay, " in run(ectap, word, status=2).stderr


@pytest.mark.parametrize("command", [[], ["replay"], ["test-alert"]])
def test_help_is_also_a_command(ectap, command):
    assert run(ectap, "help", *command).stdout == run(ectap, *command, "--help").stdout != ""


def test_check_config_takes_its_file_either_way(ectap):
    config = ROOT / "samples/lab.toml"
    assert run(ectap, "check-config", "--config", config).stdout == run(ectap, "check-config", config).stdout != ""
    assert "FILE" in run(ectap, "check-config", status=2).stderr
    assert "excludes" in run(ectap, "check-config", config, "--config", config, status=2).stderr
