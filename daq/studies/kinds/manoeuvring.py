"""The results and flags of the study `manoeuvring`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.studies.trials.manoeuvring:STUDY",
    "Manoeuvring",
    "Turns, zig-zags and stops against IMO MSC.137(76).",
    results={
        "meets": Result("", "", label="Within the limit", display="yes/no"),
        "ratio_to_limit": Result("", "", label="Share of the limit", display="%"),
        "worst_ratio_to_limit": Result("", "", label="Largest share of a limit", display="%"),
        "ship_lengths": Result("", "", label="In ship lengths"),
        "ship_lengths_limit": Result("", "", label="Limit in ship lengths"),
        r"nomoto_k_prime_(\d+)": Result(
            "", "", label=r"Nomoto's K′, \1/\1", written="nomoto_k_prime_ANGLE"
        ),
        r"nomoto_t_prime_(\d+)": Result(
            "", "", label=r"Nomoto's T′, \1/\1", written="nomoto_t_prime_ANGLE"
        ),
    },
    flags={},
)
