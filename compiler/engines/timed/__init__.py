"""Running the linear automaton through time.

moment                  a state, with its time and its timers
translation, machine    the model's code, for such states
conditions              its guards and invariants, in groups
event_calendar          how long the outcome of each group lasts
derivatives             the rates of the timers, and the derivatives that vary
subject                 its errors in the source's terms
distributions           their streams and samples
flow                    how the continuous variables move while no event happens
delay                   letting time pass, up to the next moment at which something changes
coincidence             comparisons that reach their bounds at the same instant
bursts                  the events of one instant
chatter                 events that go back and forth on a bound
run                     the rule of a run: events first, then a delay
script                  what a scenario or a trace tells a run to do
agenda                  taking those steps, each in its turn
progress                Zeno runs, and endless events at one instant
waiting                 delays for the dialogue
numerics/               curves, crossings and integration, which know nothing of models
"""
