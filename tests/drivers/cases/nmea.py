from tests.drivers.bench import Example, Setup

KNOT = 1852 / 3600

_SENTENCES = {
    "$IIMWV,338,R,13.41,N,A*2C": {"apparent_wind_angle": 338, "apparent_wind_speed": 13.41 * KNOT},
    "$WIMWD,328.2,T,326.8,M,11.2,N,5.8,M*61": {"true_wind_direction": 328.2},
    "$WIVWR,35.3,L,2.6,N,1.3,M,4.8,K*76": {"apparent_wind_angle": 324.7},
    "$IIVHW,,T,,M,06.11,N,11.31,K*51": {"speed_through_water": 6.11 * KNOT},
    "$GPVBW,0.312,0.910,A,0.410,0.950,A*55": {
        "speed_through_water": 0.312 * KNOT,
        "transverse_speed_through_water": 0.910 * KNOT,
    },
    "$INVTG,215.11,T,239.79,M,9.1,N,16.9,K,A*05": {
        "course_over_ground": 215.11,
        "speed_over_ground": 9.1 * KNOT,
    },
    "$INRMC,000000.16,A,2200.110899,S,01756.359432,W,9.1,215.11,010814,24.7,W,A*3B": {
        "latitude": -22.0018483,
        "longitude": -17.9393239,
    },
    "$INGGA,000000.16,2200.110899,S,01756.359432,W,1,12,0.7,-2.76,M,4.67,M,,*6C": {
        "latitude": -22.0018483,
        "satellites": 12,
    },
    "$INZDA,000000.17,01,08,2014,,*7E\r\n$HEHDT,218.53,T*12": {"heading_true": 218.53},
    "$SDHDG,229.8,,,1.3,E*36": {"heading_magnetic": 229.8, "heading_true": 231.1},
    "$APROT,0.013,A*35": {"rate_of_turn": 0.013 / 60},
    "$IIRSA,-34,A,,*2B": {"rudder_angle": -34},
    "$IIRPM,E,1,2418.2,10.5,A*5F": {"engine_revolutions_1": 2418.2 / 60, "propeller_pitch_1": 10.5},
    "$KIDPT,4674.70,8.62,12000.0*79": {"depth": 4683.32},
    "$SDMTW,12.6,C*01": {"water_temperature": 12.6},
    "$YXXDR,A,-0.2,D,PTCH,A,-7.0,D,ROLL*58": {"pitch": -0.2, "roll": -7},
    "$PASHR,204132.000,010.51,T,+00.39,-00.79,-00.84,0.151,0.075,0.555,1,0*03": {
        "heading_true": 10.51,
        "roll": 0.39,
        "pitch": -0.79,
        "heave": -0.84,
    },
    "$PRDID,-012.39,+002.14,066.91*79": {"pitch": -12.39, "roll": 2.14, "heading_true": 66.91},
    "$PSXN,23,0.58,-1.09,218.83,0.78*1F": {"roll": 0.58, "pitch": -1.09, "heave": -0.78},
    "$GPVTG,220.6,T,,M,009.7,N,018.0,K": {"speed_over_ground": 9.7 * KNOT},
    "$KIDPT,4419.96,8.20,12000.0*7e": {"depth": 4428.16},
    "$IIXDR,P,1.016,B,BAROMETER,A,-0.200,,ROLL,A,10.400,,PTCH,*5": {"roll": -0.2, "pitch": 10.4},
    "$02MWV,327.6,R,1.89,N*62": {"apparent_wind_angle": 327.6},
    "\\s:test,c:1438489697*29\\$SDMTW,12.6,C*01": {"water_temperature": 12.6},
}

EXAMPLES = [Example(f"{line}\r\n".encode(), values) for line, values in _SENTENCES.items()]
SETUPS = [
    Setup(
        {
            "latitude": (-80, 80, 1e-8),
            "longitude": (-179, 179, 1e-8),
            "speed_over_ground": (0, 12, 3e-4),
            "speed_through_water": (-2, 12, 3e-4),
            "heading_true": (0, 359.99, 0.005),
            "apparent_wind_speed": (0, 30, 5e-4),
            "apparent_wind_angle": (0, 359.99, 0.005),
            "revolutions": (-3, 9, 1e-5),
        },
        {},
    ),
    Setup(
        {"roll": (-40, 40, 5e-4), "pitch": (-9, 9, 5e-4), "heave": (-4, 4, 5e-4)},
        {"rate": 50, "heave_positive": "down", "sentences": ["mru/PASHR"]},
    ),
]
