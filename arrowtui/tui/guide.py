"""The help page."""

from rich.text import Text

_IDEA = (
    "Types compete by a game, and payoffs raise both the mean and the variance of their offspring numbers. "
    "The mean helps a type and the variance harms it. When delta2, the variance that payoffs bring, passes "
    "about the population's size, the harm wins and selection runs backwards.\n\n"
    "A type is favoured if it takes over (fixes) more often than its starting share, which is its chance under "
    "neutral drift. The verdict allows for the 95% interval and for the error from the time step dt. "
    "'counted' is the plain share of wins, as a check; 'exact' is solved with no sampling; 'paper' is the "
    "paper's approximation.\n"
)
_KEYS = {
    "Everywhere": {
        "F2-F6, or 1-5": "Setup, Explore, Run, Compare, Files",
        "Ctrl-S": "save the settings as a preset of your own",
        "Ctrl-G": "show the headless command for this run",
        "Ctrl-T": "light or dark theme",
        "Ctrl-P": "the command palette",
        "Ctrl-Q": "save and quit",
    },
    "Setup": {"Enter": "start", "Tab, Esc": "go to the settings, and back", "Left, Right": "step through choices"},
    "Explore": {
        "Up, Down": "choose a setting",
        "Left, Right": "step it; finely with Shift, or - and +",
        "Enter": "sample here",
    },
    "Run": {
        "Space or p": "pause and resume",
        "s": "stop and save",
        "d": "detach: quit, and leave the runs going",
        "[ and ]": "the run before, or after",
        "u": "take this run's settings to Setup",
        "Arrows, Enter": "in a sweep: move the cursor, open the cell as a run",
        ", and .": "in a sweep: the slice before, or after",
    },
    "Run, Compare and Files": {
        "r, e": "resume, extend",
        "x, i": "export a table, plot an image",
        "m": "mark to compare",
    },
}


def guide() -> Text:
    page = Text(_IDEA)
    for place, keys in _KEYS.items():
        page.append(f"\n{place}\n", "bold")
        for key, meaning in keys.items():
            page.append(f"  {key:15}{meaning}\n")
    return page
