"""What `cifc simulate --until` prints and writes."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple, TextIO

from cifc.compiler.cli.console import Console
from cifc.compiler.cli.dialogue import say
from cifc.compiler.cli.explore import read_subject
from cifc.compiler.cli.output import Content, is_file, make_folder, safe_for, write_files
from cifc.compiler.engines.timed.run import Runner
from cifc.compiler.engines.timed.settings import Settings
from cifc.compiler.engines.timed.subject import time_text
from cifc.compiler.simulate.plot import FORMATS, Plot
from cifc.compiler.simulate.prints import STDERR, STDOUT, Printer
from cifc.compiler.simulate.results import final_values
from cifc.compiler.simulate.scenarios import read_scenario
from cifc.compiler.simulate.traces import read_trace_script
from cifc.compiler.simulate.trajectories import Recorder, csv_header, csv_row
from cifc.ir.diagnostics import CifError, error, warning
from cifc.ir.source import Source
from cifc.passes.parse.files import file_identity, read_source, read_stream


class Request(NamedTuple):
    """The options that are not about how the model runs."""

    trace: str | None
    scenario: str | None
    inputs: str | None
    output: str | None
    plot: str | None
    show: Sequence[str]
    print_dir: str | None
    quiet: bool
    as_json: bool

    @property
    def shows_csv(self) -> bool:
        return self.output in ("-", "/dev/stdout")


def run_through_time(console: Console, settings: Settings, request: Request) -> None:
    if fault := settings.fault():
        console.wrong_usage(fault)
    if request.output is not None and not _is_csv(request):
        console.wrong_usage("'-o' takes a file whose name ends in .csv, or - without '--json'")
    if request.plot is not None and _suffix(request.plot) not in FORMATS:
        console.wrong_usage("'--plot' takes a file whose name ends in .svg or .png")
    if request.trace is not None and request.scenario is not None:
        console.wrong_usage("a run follows a '--scenario' or a '--trace', not both")
    if console.model == "-" and "-" in (request.trace, request.scenario):
        console.wrong_usage("only one file can come from standard input")
    # The matrices of a run are small, and NumPy's idle threads would only spin beside it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with console.running("simulate"), ExitStack() as drafts:
        if request.output or request.plot:
            settings = settings.sampled()
        subject, script = read_subject(console), None
        if request.scenario is not None:
            script = read_scenario(read_file(request.scenario), subject)
        elif request.trace is not None:
            script = read_trace_script(read_file(request.trace), subject)
        runner = Runner(subject, settings, request.inputs, console.report, script)
        _Report(console, runner, request, drafts).write()


def read_file(path: str) -> Source:
    """The path `-` is standard input."""
    return read_stream(sys.stdin.buffer, "<stdin>") if path == "-" else read_source(path)


def _suffix(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def _is_csv(request: Request) -> bool:
    if request.shows_csv:
        return not request.as_json
    path = request.output or ""
    return _suffix(path) == ".csv" or (os.path.exists(path) and not is_file(path))


class _Report:
    """The files are put in their places together, once the run has ended."""

    def __init__(
        self, console: Console, runner: Runner, request: Request, drafts: ExitStack
    ) -> None:
        self._console, self._runner, self._request = console, runner, request
        self._printer = Printer(runner.subject)
        outputs = list(filter(None, [request.output, request.plot]))
        self._recorder = Recorder(runner.subject, request.show) if outputs else None
        self._has_stdout = not request.as_json and not request.shows_csv
        self._paths = self._print_paths()
        self._protect(outputs, set(self._paths.values()))
        table = [] if request.output is None or request.shows_csv else [request.output]
        files = dict.fromkeys([*table, *self._paths.values()])
        self._drafts = {path: drafts.enter_context(_draft()) for path in files}
        self._plot: Plot | None = None
        if request.plot and self._recorder:
            scripted = {entry.event for entry in runner.script.entries}
            self._plot = Plot(self._recorder.columns, bool(request.show), scripted)
        self._events = 0

    def _print_paths(self) -> dict[str, str]:
        """From each file that the model names to where it goes."""
        paths = {}
        for name, span in self._printer.files.items():
            if self._request.print_dir is None:
                message = f"nothing is printed to '{name}'; '--print-dir FOLDER' allows it"
                self._console.report(warning("print-file", message, span))
                continue
            folder = os.path.realpath(self._request.print_dir)
            path = os.path.realpath(os.path.join(folder, name.replace("\\", "/").replace("\0", "")))
            if not path.startswith(os.path.join(folder, "")) or not is_file(path):
                message = f"'{name}' is not a file inside '{self._request.print_dir}'"
                raise error("print-file", message, span)
            if _suffix(path) == ".cif":
                raise error("print-file", f"printing to '{name}' could overwrite a model", span)
            paths[name] = path
        return paths

    def _protect(self, asked: list[str], printed: set[str]) -> None:
        """Before the run, which may take long."""
        self._console.protect_inputs([*asked, *printed])
        for path in asked:
            if not os.path.isdir(os.path.dirname(path) or "."):
                message = f"cannot write '{path}': there is no such folder"
                raise error("unwritable-file", message, None)
        request = self._request
        read = filter(None, [request.inputs, request.scenario, request.trace])
        paths = list(filter(is_file, [*asked, *printed, *read]))
        places = [file_identity(path) for path in paths]
        for path, place in sorted(zip(paths, places, strict=True), key=lambda pair: pair[0]):
            if places.count(place) > 1:
                self._console.wrong_usage(f"'{path}' would be used for two things")

    def write(self) -> None:
        request = self._request
        if request.as_json:
            sys.stdout.write('{"events": [')
        try:
            self._run()
        except CifError:
            if request.as_json:
                sys.stdout.write('], "end": null}\n')
            raise
        self._conclude()
        files: dict[str, Content | bytes] = {}
        for path, draft in self._drafts.items():
            draft.seek(0)
            files[path] = draft
        for path in self._paths.values():
            make_folder(os.path.dirname(path))
        if self._plot and request.plot:
            files[request.plot] = self._plot.picture(_suffix(request.plot))
        write_files(files)

    def _run(self) -> None:
        recorder, output = self._recorder, self._request.output
        table = sys.stdout if self._request.shows_csv else self._drafts.get(output or "")
        if recorder and table:
            table.write(csv_header(recorder.columns))
        for transition in self._runner.transitions():
            if transition.event:
                self._tell(transition.target.time, transition.event)
            for file, text in self._printer.lines(transition):
                self._print(file, text)
            if recorder and (row := recorder.row(transition)):
                if table:
                    table.write(safe_for(table, csv_row(recorder.columns, row)))
                if self._plot:
                    self._plot.add(row)

    def _tell(self, time: float, event: str) -> None:
        if self._request.as_json:
            separator = ", " if self._events else ""
            sys.stdout.write(separator + json.dumps([time, event.removeprefix("$")]))
        elif self._has_stdout and not self._request.quiet:
            sys.stdout.write(f"{time_text(time):>12}  {event}\n")
        self._events += 1

    def _print(self, file: str, text: str) -> None:
        if file in self._paths:
            self._drafts[self._paths[file]].write(text + "\n")
        elif file == STDOUT and self._has_stdout:
            sys.stdout.write(safe_for(sys.stdout, text) + "\n")
        elif file in (STDOUT, STDERR):
            self._console.note(safe_for(sys.stderr, text))

    def _conclude(self) -> None:
        runner, time = self._runner, self._runner.moment.time
        if self._request.as_json:
            rest = {"end": runner.end, "time": time, "final": final_values(runner)}
            rest["locations"] = runner.subject.locations(runner.moment)
            print("], " + json.dumps(rest)[1:])
            return
        unit = "event" if self._events == 1 else "events"
        when = f"at time {time_text(time)}, after {self._events:,} {unit}"
        what = "trace" if runner.end == "trace" else "run"
        text = f"Deadlock {when}: {runner.cause}." if runner.cause else f"The {what} ends {when}."
        if self._has_stdout and not self._request.quiet:
            say(text, bold=True)
        elif runner.cause:
            self._console.note(text)


def _draft() -> TextIO:
    """What is written during the run waits on disk, so memory does not grow with it."""
    from tempfile import TemporaryFile

    return TemporaryFile("w+", encoding="utf-8", errors="backslashreplace", newline="\n")
