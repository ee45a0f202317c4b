# Corners of Julia's scoping rules. tests/it/oracle.rs compares what the semantic model finds in each statement with
# what Julia's lowering finds. None of this is evaluated.

# Each binding of a `let` sees those before it, and not itself.
const A = let K = K; K + 1 end
let a = 1, b = a, c = d, d = 2; (a, b, c, d) end
let f(n) = f(n - 1); f(m) end
let x; x = y; x end
let (a, b) = (b, c); a + b end

# An assignment makes a variable local to all of its scope, and a closure shares it.
function f(); g = () -> x; x = 1; g end
function f(); inner() = (y = 1); y end
function f(); if c; x = 1; end; x end
function f(); begin; x = 1; end; x end
function f(); let; x = 1; end; x end
function f(); x += 1; v .= 0; w[1] = 2; p.q = 3 end
function f(); (a, (b, c)), d = e; (; g, h) = i; a + b + c + d + g + h end
function f(); x::T = 1; x end

# `global` and `local`.
function f(); global x; x = 1; x end
function f(); global x += 1 end
function f(); x = 1; let; global y = x; y end end
function f(); local a, b; g = () -> (a = 1); (a, b) end
let k = 1; global g() = k + j end
let; global ⊕(a, b) = a; 1 ⊕ 2 end
let; global h; h() = 1; h() end

# Loops and `try` are soft scopes. In a file, they make locals too.
for i in 1:n; t = i; use(t) end
for i in i, j in i; use(j) end
for i in a; global total += i end
function f(); for i in a; last = i end; last end
function f(); i = 0; for outer i in a end; i end
while go; go2 = 1; use(go2) end
function f(); while c; c = false end end
try; a = 1; catch e; use(a, e); finally; use(e) end

# Comprehensions.
[x for x in x]
[(x, y) for x in xs, y in x]
[(x, y) for x in xs for y in x if p(x, y, z)]
T[f(i) for i = 1:n]
sum(x^2 for x in xs if x > limit)
function f(); [(t = x; t) for x in xs]; t end

# Parameters, defaults and `where`.
f(n = n) = n
f(a, b = a + c; k = b, j = k + l, rest...) = (j, rest)
f(a = b, b = 1) = a
f(x::x) = x
f(x::T, y::S) where {T<:U, S<:Vector{T}} = (T, S)
function f(x::T)::T where {T}; x end
f((a, b), ::Type{C}) = a + b
(s::Scale)(x) = s.factor * x
function (::Type{P{T}})(x) where {T}; T end
const Pairs{T<:Bound} = Vector{Pair{T,S}}
B = Vector{T} where {L<:T<:U}
g = x::Int -> x + y
g = function (a; k = 1); a + k + z end
map(xs) do x, (a, b); x + a + b + xs end
show(map(xs) do x; x + y end)
f(q) = (n = g(q); return n, n)

# Labels and fields are no variables.
f(k = v; j = w, shorthand)
(a = b, c = d.e)
Base.show(io, p::P) = print(io, p.x)

# Types.
struct P{T<:Real} <: Q{T}; x::T; y::Y; P(x) = new{typeof(x)}(x, T) end
mutable struct M; a; M() = (m = new(); m.a = A; m) end
abstract type Shape{N} <: Top{N,Z} end

# Quotes, and interpolation into quotes and strings.
f(a) = :(a + $a + $b + $(g(c)))
f(a) = quote d = $a; "$e $($h)" end
f(a) = "$a $b $(g(c))"
macro m(x); :($x + $__module__ + $y + z) end

# Operators are variables.
let + = *; a + b end
f(⊕) = a ⊕ b ⊗ c
function f(a); a ⊕ b = a; 1 ⊕ 2 end
f(x) = 2x' .- -x

# Names are normalized: composed, and with one spelling for letters that look alike.
f(ẋ) = ẋ + ŷ + µ + ɛ
f(µ) = μ + var"a b"
