"""The help page."""

from rich.text import Text

_IDEA = (
    "Types compete by a game, and payoffs raise both the mean and the variance of their offspring numbers. "
    "The mean helps a type and the variance harms it. When the payoff variance passes "
    "about the population's size, the harm wins and selection runs backwards.\n\n"
    "Each replicate is one population, followed until one type has taken over (fixed). A type is favoured if it "
    "takes over more often than chance, which is its share at the start. ± is one standard error. 'Exact' is solved "
    "with no sampling, and the paper's formula is an approximation.\n"
)
_KEYS = {
    "Everywhere": {
        "F2-F6, or 1-5": "Setup, Explore, Run, Compare, Files",
        "Ctrl-S": "save the settings as a preset of your own",
        "Ctrl-G": "show the headless command for this run",
        "Ctrl-T": "light or dark theme",
        "Ctrl-P": "the command palette",
        "Ctrl-Z": "suspend; `fg` brings it back",
        "Ctrl-Q": "save and quit",
    },
    "Setup": {
        "Enter": "start",
        "Tab, Esc": "go to the settings, and back",
        "Arrows, Tab": "move among them",
        "Typing": "replaces a value; End first keeps its text",
        "Left, Right": "step through choices",
        "Space": "the next choice, or a file of offspring counts",
        "Ctrl-N": "add a type, an environment, a sweep, and so on",
        "Ctrl-X": "remove this part; in the list, discard the edits",
        "Ctrl-U, Ctrl-Y": "undo, redo",
        "Ctrl-E": "edit the whole experiment in $EDITOR",
        "Ctrl-O": "show every setting, or only those in use",
        "Ctrl-R": "what will run: the events and their rates",
    },
    "Explore": {
        "Up, Down": "choose a setting",
        "Left, Right": "step it; finely with Shift, or - and +",
        "Enter": "sample here",
    },
    "Run": {
        "Space or p": "pause and resume",
        "c": "the checks and small print",
        "f": "full speed, for a preset in slow motion",
        "a": "animate the sampled populations, or hold them",
        "s": "stop and save",
        "d": "detach: quit, and leave the runs going",
        "[ and ]": "the run before, or after",
        "u": "take this run's settings to Setup",
        "Arrows, Enter": "in a sweep: choose a point, and run it alone",
        ", and .": "in a sweep: the slice before, or after",
    },
    "Panels": {"Tab": "the next panel, and those that do not fit", "z": "zoom; a double click does too"},
    "Run, Compare and Files": {
        "r, e": "resume, extend",
        "x": "export a table",
        "i": "a figure of one chart, or of all; in Explore too",
        "w": "a methods paragraph, for a paper",
        "m": "mark to compare",
    },
    "Files": {"/": "filter by name", "n": "rename", "Delete": "delete, after a question", "Backspace": "up a folder"},
}


def guide() -> Text:
    page = Text(_IDEA)
    for place, keys in _KEYS.items():
        page.append(f"\n{place}\n", "bold")
        for key, meaning in keys.items():
            page.append(f"  {key:16}{meaning}\n")
    return page
