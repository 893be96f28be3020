"""The schemas of the wavelet features of note attacks (Özbek, Özkurt and Savacı 2011)."""

from pydantic import Field

from earmark.models.payloads._base import Finite, Payload


class _AttacksPayload(Payload):
    frame_seconds: float = Field(description="The length of the frame taken from each attack.")
    band_edges: list[float] = Field(description="The edges of the ten octave bands, in Hz.")


class RidgeAttack(Finite):
    """The ridges of one attack."""

    time: float = Field(description="Where the frame starts in the file, in seconds.")
    frequency: float = Field(description="Of the strongest ridge, in Hz. It may be an overtone.")
    note: str = Field(description="The note nearest to `frequency`.", examples=["A4"])
    rank: int = Field(description="How many singular components were kept.")
    scalogram: list[list[float]] = Field(
        description="Energy in dB from its peak, down to -100, as [scale][column]."
    )
    ridges: list[list[int]] = Field(description="For each column, the scales that lie on a ridge.")
    band_energy: list[list[float]] = Field(
        description="Shares of the ridges' energy, which sum to 1, as [band][8 instants]."
    )
    mvs: list[list[float]] = Field(
        description="Mean, variance and skewness of `band_energy` over time, as [band][3]."
    )


class WaveletRidgesPayload(_AttacksPayload):
    """The curves along which the energy of each attack's Morlet scalogram gathers."""

    omega: float = Field(description="The wavelet's ω0.")
    scales_per_octave: int = Field(description="The scalogram's resolution.")
    keep: float = Field(description="The share of its singular values that was kept.")
    frequencies: list[float] = Field(description="Each scale's centre frequency, in Hz.")
    offsets: list[float] = Field(description="Each column's time within the frame, in seconds.")
    attacks: list[RidgeAttack] = Field(description="In order of time.")


class DwtAttack(Finite):
    """The sub-band energies of one attack."""

    time: float = Field(description="Where the frame starts in the file, in seconds.")
    energy: list[float] = Field(description="Each band's share of the energy; they sum to 1.")
    mvs: list[list[float]] = Field(
        description="Mean, variance and skewness of the coefficients' shares, as [band][3]."
    )


class DwtEnergyPayload(_AttacksPayload):
    """Each attack's energy in the sub-bands of a nine-level discrete wavelet transform."""

    wavelet: str = Field(description="The mother wavelet.", examples=["db2"])
    attacks: list[DwtAttack] = Field(description="In order of time.")
