"""Small models for testing a back end. Each tries one thing that back ends get wrong."""

from __future__ import annotations

from typing import NamedTuple


class Sample(NamedTuple):
    """`states` and `transitions` are what `cifc explore` counts, without time steps."""

    name: str
    states: int
    transitions: int
    text: str


SAMPLES = (
    Sample("empty", 1, 0, "automaton a: location: initial; end"),
    Sample(
        "synchronization",
        3,
        4,
        """
        event take, give;
        automaton user:
          location idle: initial; marked; edge take goto busy;
          location busy: edge give goto idle; edge tau goto done;
          location done: edge give goto idle;
        end
        automaton lock:
          location free: initial; marked; edge take goto held;
          location held: edge give goto free;
        end
        """,
    ),
    Sample(
        "simultaneous-updates",
        2,
        2,
        """
        automaton a:
          event swap;
          disc int[0..1] x = 0, y = 1;
          location: initial; edge swap when x != y do x := y, y := x;
        end
        """,
    ),
    Sample(
        "rounding",
        4,
        3,
        """
        automaton a:
          event halve;
          disc int[-7..7] x = -7;
          location: initial; edge halve when x mod 2 = -1 do x := x div 2;
        end
        """,
    ),
    Sample(
        "invariants",
        3,
        3,
        """
        automaton a:
          event up, down;
          disc int[0..9] n = 0;
          invariant n <= 2;
          invariant down needs n = 2;
          location: initial; edge up do n := n + 1; edge down do n := n - 1;
        end
        """,
    ),
    Sample(
        "initial-states",
        3,
        2,
        """
        automaton a:
          event reset;
          disc int[0..2] n in any;
          initial n != 0;
          location: initial; edge reset when n > 0 do n := 0;
        end
        """,
    ),
    Sample(
        "input",
        4,
        6,
        """
        input bool pressed;
        automaton lamp:
          event on, off;
          location dark: initial; edge on when pressed goto lit;
          location lit: edge off when not pressed goto dark;
        end
        """,
    ),
    Sample(
        "choice",
        4,
        12,
        """
        automaton die:
          event roll;
          disc int[1..4] face = 1;
          location: initial; edge roll choose int[1..4] c when c != face do face := c;
        end
        """,
    ),
    Sample(
        "lists",
        3,
        4,
        """
        automaton queue:
          event put, get;
          disc list[0..2] tuple(bool fresh; int[0..1] tag) items;
          location:
            initial;
            edge put when size(items) < 2 do items := items + [(true, 1)];
            edge get when size(items) > 0 and items[0][fresh] do items := items[1:];
        end
        """,
    ),
    Sample(
        "names",
        2,
        2,
        """
        group g: event $if; end
        event g_if;
        automaton init:
          disc bool $end, _, class;
          location: initial; edge g.$if when not $end do $end := true;
                             edge g_if when $end do $end := false;
        end
        """,
    ),
    Sample(
        "strings",
        2,
        1,
        r"""
        automaton a:
          disc string note = "";
          location: initial; edge when note = "" do note := "\"*/ *) </script> \\ \n";
        end
        """,
    ),
    Sample(
        "time",
        1,
        0,
        """
        automaton timer:
          event ring;
          cont t = 0.0 der 1.0;
          location: initial; edge ring when t >= 2.5 now do t := 0.0;
        end
        """,
    ),
)
