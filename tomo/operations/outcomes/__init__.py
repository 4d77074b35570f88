"""From paths and their outcomes to a diagnosis.

`study` and `inputs` turn files into evidence, of which `recent` and `flaps` tell the present from the past and from
noise. `describe` turns an answer into words.
"""
