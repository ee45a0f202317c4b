using Pendulum

## A clock
clock = Bob(0.994)
period(clock)

## Elsewhere
Pendulum.period_on_moon(clock)

## One second of its swing
track = swing(clock, 0.1, 100)
