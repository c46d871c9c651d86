"""What happens to a voice before a model hears it: room, channel and noise.

Start at `mixing`, which applies `rooms`, `channel` and `noise` in that order.
`own_code` and `transforms` run the code of users.
"""
