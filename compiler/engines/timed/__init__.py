"""Running the linear automaton through time.

translation, machine    the model's code, for states in which time has a value
subject                 its errors in the source's terms
distributions           their streams and samples
flow                    how the continuous variables move while no event happens
delay                   letting time pass, up to the next moment at which something changes
bursts                  the events of one instant
chatter                 events that go back and forth on a bound
run                     the rule of a run: events first, then a delay
script                  what a scenario or a trace tells a run to do
progress                Zeno runs, and endless events at one instant
waiting                 delays for the dialogue
"""
