"""Sample game files, and ways to compare games, for the tests of readers and writers."""

import pyspiel

HEADER = 'EFG 2 R "sample" { "Ann" "Bob" }\n'

ENTRY = """\
EFG 2 R "Café entry" { "Entrant" "Incumbent" }
"A comment
on two lines"
c "" 1 "cost" { "low" 1/4 "high" 0.75 } 0
p "" 1 1 "côté" { "enter" "stay “out”" } 0
p "" 2 7 "" { "fight" "share" } 1 "fee" { -1/2, 0 }
t "" 2 "war" { -1, -1.5 }
t "" 3 "peace" { 2 2 }
t "" 0
p "" 1 2 "" { "enter" "say \\"no\\"" } 0
p "" 2 7 1
t "" 2
t "" 3 "peace"
t "" 4 "" { 0, 1e3 }
"""

TABLE = """\
NFG 1 R "two by three" { "Row" "Column" } { 2 3 }
"comment"
1 -1 2 1/2 3 0.25
4 0 0 0 1 -1
"""

OUTCOMES = """\
NFG 1 R "two by three" { "Row" "Column" }
{ { "1" "2" } { "1" "2" "3" } }
""
{
{ "a" 1, -1 }
{ "b" 2, 1/2 }
{ "" 4 0 }
{ "d" 3, .25 }
}
1 2 4 3 0 1
"""


def save(folder, content, name="game.efg"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def states(game):
    """Yields every state, each before its subtrees."""
    pending = [game.new_initial_state()]
    while pending:
        state = pending.pop()
        yield state
        pending += [state.child(action) for action in reversed(state.legal_actions())]


def outline(game):
    """Returns all of a game but its names: payoffs, probabilities and information sets."""
    sets, nodes = {}, []
    for state in states(game):
        if state.is_terminal():
            nodes.append(("t", *state.returns()))
        elif state.is_chance_node():
            nodes.append(("c", *(chance for _, chance in state.chance_outcomes())))
        else:
            player = state.current_player()
            number = sets.setdefault((player, state.information_state_string()), len(sets))
            nodes.append(("p", player, number, len(state.legal_actions())))
    return nodes


def action_names(game):
    return [[s.action_to_string(a) for a in s.legal_actions()] for s in states(game)]


def declared_sum(game):
    """Returns the game's constant sum or None, having checked that its type agrees."""
    total, kinds = game.utility_sum(), pyspiel.GameType.Utility
    expected = {None: kinds.GENERAL_SUM, 0: kinds.ZERO_SUM}.get(total, kinds.CONSTANT_SUM)
    assert game.get_type().utility == expected
    return total
