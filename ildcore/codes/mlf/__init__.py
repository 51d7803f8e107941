"""Most likely first (MLF): each string goes to the message that is least likely so far.

What it shares with LLF is in `../partitioned`, its checks too. The assignment is compiled in
`_kernels/tables/mlf_assignment.pyx`, and the encoder and decoder in `_kernels/coders/mlf.pyx`.
"""
