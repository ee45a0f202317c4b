rate(x) = 2x
spare() = 1
total = rate(10)
mix(𝛼, β, γ) = 𝛼 + β + γ
## A cell
[1 2; 3 4]
