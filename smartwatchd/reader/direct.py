"""Answers with this process's own privileges."""

from smartwatchd.reader.processes import Processes, ProcessResult
from smartwatchd.reader.questions import Question, arguments


class DirectReader:
    def __init__(self, program: str) -> None:
        self.program = program
        self._processes = Processes()

    def smartctl(self, key: str, question: Question, deadline: float) -> ProcessResult:
        if question.action == "scan":
            self._processes.sweep()
        return self._processes.run(key, [self.program, *arguments(question)], deadline)

    def stop(self) -> None:
        self._processes.stop()
