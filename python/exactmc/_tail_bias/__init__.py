"""How far exactness is expected to bend a sampler's tails, and the message of a `TailWarning`.

Whitening shrinks each row by its leverage. Where rows differ much in length or in probability, that
changes their law. The estimates here need no sample; docs/accuracy.md compares them with samples.
"""
