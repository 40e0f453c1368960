"""The compiled solver: plain arrays in, plain arrays out, many attempts at a time.

Everything here is in normalised time τ = t/T. A prime is d/dτ, "thrust" is ũ = T²u, and the
Sun's GM is T². The cost ∫|ũ|dτ is then T·ΔV.
"""
