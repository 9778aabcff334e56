"""The genetic algorithm of Duarte (2021), with LOR2 and with the niching rules that it rivals."""
