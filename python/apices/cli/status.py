"""The exit statuses. Those above 128 are a shell's own for the signal."""

SUCCESS = 0
NO_FEASIBLE_DESIGN = 1
BAD_INPUT = 2
INTERRUPTED = 130
CUT_OFF = 141
TERMINATED = 143

MEANINGS = {
    SUCCESS: "The command did its work. `analyze` gives this also if a limit is exceeded.",
    NO_FEASIBLE_DESIGN: "`optimize` found no feasible design, or no run of `compare` did.",
    BAD_INPUT: "A flag or a file cannot be used, or the problem does not fit into memory.",
    INTERRUPTED: "Ctrl-C ended the command. `optimize` first saves the best designs so far.",
    CUT_OFF: "A closed pipe, such as that of `head`, cut the output short.",
    TERMINATED: "SIGTERM ended the command. `optimize` first saves the best designs so far.",
}
