"""The radio link, in two halves. Every rate in the package comes from here.

propagation.py    from a place to two snr: the user's, and the eavesdroppers'
coding.py         from those two snr to secret bits, with modem_coding.py for a real modem
channel.py        both halves, applied to a scenario's parties
"""
