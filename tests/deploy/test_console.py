"""The keyboard, on a pseudo-terminal."""

import os
import select

import pytest

from ascento_drake.deploy.console import Terminal


@pytest.fixture
def keyboard():
    keys, terminal_end = os.openpty()
    saved = os.dup(0)
    os.dup2(terminal_end, 0)
    with open(keys, "wb", buffering=0) as file:
        yield file
    os.dup2(saved, 0)
    os.close(saved)
    os.close(terminal_end)


def heard(terminal):
    assert select.select([0], [], [], 30)[0]
    return terminal.words()


@pytest.mark.parametrize("line", [b"", b"stop", b"\x1b", b"\x1b[A", b"q", b"stopp", b"\xff", b"arm arm"])
def test_enter_stops_whatever_was_hit_before_it(keyboard, line):
    keyboard.write(line + b"\n")
    assert heard(Terminal(True)) == ["stop"]


@pytest.mark.parametrize("word", ["arm", "sit", "stand"])
def test_the_other_words_are_understood(keyboard, word):
    keyboard.write(f" {word.upper()} \n".encode())
    assert heard(Terminal(True)) == [word]


def test_the_keyboard_outlasts_ctrl_d_but_not_a_hang_up(keyboard):
    terminal = Terminal(True)
    keyboard.write(b"\x04")
    assert heard(terminal) == []
    keyboard.write(b"\n")
    assert heard(terminal) == ["stop"]
    keyboard.close()
    assert heard(terminal) == [] and not terminal.files
