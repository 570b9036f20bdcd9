from shuka_portal.language import Phrase

Sentences = dict[str, Phrase | tuple[Phrase, ...]]
"""By a fault's code. Of several, the first whose placeholders are all among its figures is used."""
