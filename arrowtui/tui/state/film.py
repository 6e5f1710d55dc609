"""Sampled populations, played one after another."""

from arrowtui.charts.builders.population import contests, population_chart
from arrowtui.charts.spec import Chart
from arrowtui.sampling.point import Point

_MOST_FRAMES, _FEWEST_FRAMES, _HELD_FRAMES = 24, 4, 7
_POINTS_A_FRAME = 6


class Film:
    def __init__(self, *, playing: bool) -> None:
        self.playing = playing
        """Once this is off, the population in view plays to its end, and stays."""
        self._number = 0
        self._frame, self._frames = 0 if playing else _MOST_FRAMES, _MOST_FRAMES

    def advance(self) -> bool:
        """Returns whether the picture has changed."""
        if self._frame < self._frames:
            self._frame += 1
            return True
        self._frame += self.playing
        if self._frame > self._frames + _HELD_FRAMES:
            self._number, self._frame = self._number + 1, 1
        return self._frame == 1

    def chart(self, point: Point) -> Chart | None:
        if not (paths := contests(point)):
            return None
        index = self._number % len(paths)
        self._frames = min(max(len(paths[index].path) // _POINTS_A_FRAME, _FEWEST_FRAMES), _MOST_FRAMES)
        self._frame = min(self._frame, self._frames + _HELD_FRAMES * self.playing)
        return population_chart(point.experiment, paths[index], index + 1, min(self._frame / self._frames, 1))
