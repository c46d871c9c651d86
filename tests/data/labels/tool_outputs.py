"""One performance as other tools save it: 220 Hz from 0.5 to 1.5 s, 330 Hz from 2 to 2.5 s, and 3 s in all."""

import json
from io import BytesIO

import numpy as np

SECONDS = 3.0
TIME = np.arange(300) / 100
HZ = np.select([(TIME >= 0.5) & (TIME < 1.5), (TIME >= 2) & (TIME < 2.5)], [220.0, 330.0])
GUESS = np.where(HZ > 0, HZ, np.random.default_rng(0).uniform(60, 900, len(TIME)).round(3))
CONFIDENCE = np.where(HZ > 0, 0.9, 0.03)
MIDI = 69 + 12 * np.log2(GUESS / 440)
NOTES = [(0.5, 220.0, 1.0), (2.0, 330.0, 0.5)]


def rows(template, header="", voiced_only=False):
    frames = zip(range(len(TIME)), TIME, HZ, GUESS, CONFIDENCE, MIDI, strict=True)
    return header + "".join(
        template.format(
            k=k, t=t, ms=1000 * t, hz=hz, guess=guess, p=p, midi=midi, flag=hz > 0, bit=int(hz > 0),
            blank=hz or "", signed=hz or -guess, minus=hz or -1.0, undefined=hz or "--undefined--", sample=k * 441,
        )
        + "\n"
        for k, t, hz, guess, p, midi in frames
        if hz or not voiced_only
    )  # fmt: skip


def notes(template, header=""):
    return header + "".join(
        template.format(t=t, hz=hz, length=length, end=t + length, midi=69 + 12 * np.log2(hz / 440)) + "\n"
        for t, hz, length in NOTES
    )


def npz(**arrays):
    np.savez(content := BytesIO(), **arrays)
    return content.getvalue()


def layer(points, units="Hz"):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE sonic-visualiser>\n<sv><data>\n'
        f'<model id="1" sampleRate="44100" type="sparse" dimensions="2" resolution="441" dataset="0" units="{units}"/>'
        f'<dataset id="0">\n{points}</dataset></data></sv>\n'
    )


CREPE = "time,frequency,confidence\n"
REAPER = "EST_File Track\nDataType ascii\nNumFrames 300\nNumChannels 1\nFrameShift 0.01000\nVoicingEnabled true\n"
EST = "EST_File Track\nDataType ascii\nNumFrames 300\nNumChannels 2\nChannel_0 power\nChannel_1 F0\n"
END = "EST_Header_End\n"
BINARY_EST = "EST_File Track\nDataType binary\nByteOrder 01\nNumFrames 300\nNumChannels 1\nBreaksPresent true\n" + END

# By tool: the file's suffix, its content, and a word of the remark that it draws.
OUTPUTS = {
    "Tony": (".csv", rows("{t:.9f},{hz}", voiced_only=True), None),
    "Tony with labels": (".csv", rows("{t:.9f},{hz},New Point", "TIME,VALUE,LABEL\n", voiced_only=True), None),
    "Tony's layer": (".svl", layer(rows('<point frame="{sample}" value="{hz}" label=""/>', voiced_only=True)), None),
    "Tony's notes": (".csv", notes("{t},{hz},{length},0.8,"), "notes"),
    "Tony's notes as a layer": (
        ".svl",
        layer('<point frame="22050" value="220" duration="44100"/><point frame="88200" value="330" duration="22050"/>'),
        "notes",
    ),
    "Sonic Visualiser's notes": (".csv", notes("{t},{hz},{length},1,la", "TIME,VALUE,DURATION,LEVEL,LABEL\n"), "notes"),
    "Sonic Annotator's notes": (".csv", notes("{t},{length},{hz}"), "notes"),
    "mir_eval's notes": (".csv", notes("{t}\t{end}\t{hz}"), "notes"),
    "notes by name": (".csv", notes("{t},{end},{midi}", "start_time_s,end_time_s,pitch_midi\n"), "notes"),
    "notes in milliseconds": (".csv", "onset (ms),duration (ms),f0\n500,1000,220\n2000,500,330\n", "notes"),
    "pYIN": (".csv", rows("{t:.9f},{signed}"), None),
    "pYIN on standard output": (".csv", '"/music/take.wav"' + rows(",{t:.9f},{hz}", voiced_only=True), None),
    "a 0 after each note": (".csv", rows("{t},{hz}", voiced_only=True) + "0,0\n1.5,0\n2.5,0\n2.99,0\n", None),
    "CREPE": (".f0.csv", rows("{t:.3f},{guess},{p}", CREPE), "confidence"),
    "CREPE without a header": (".csv", rows("{t:.18e} {guess:.18e} {p:.18e}"), "confidence"),
    "CREPE, filtered": (".csv", rows("{t:.3f},{guess},0.4", CREPE, voiced_only=True), None),
    "torchcrepe": (".csv", rows("{k},{t},{guess},{p}", ",time,pitch,periodicity\n"), "confidence"),
    "PESTO": (".f0.csv", rows("{ms:.3f},{guess},{p}", CREPE), "confidence"),
    "PESTO in semitones": (".semitones.csv", rows("{ms:.3f},{midi},{p}", CREPE), "confidence"),
    "PESTO as NPZ": (".f0.npz", npz(timesteps=1000 * TIME, pitch=GUESS, confidence=CONFIDENCE), "confidence"),
    "JSON": (".f0.json", json.dumps({"time": TIME.tolist(), "f0": [hz or None for hz in HZ.tolist()]}), None),
    "pandas": (".csv", rows("{t},{blank},{flag},{p}", "time,f0,voiced_flag,voiced_prob\n"), None),
    "pandas with its index": (".csv", rows("{k},{t},{blank},{flag},0.1", ",times,f0,voiced_flag,voiced_probs\n"), None),
    "pandas, probability first": (".csv", rows("{t},0.1,{flag},{guess}", "time,voiced_probs,voiced,f0\n"), None),
    "pandas without a header": (".csv", rows("{t},{guess},{flag},0.1"), None),
    "pandas without names": (".csv", rows("{k},{t},{blank}", ",0,1\n"), None),
    "pandas without names or index": (".csv", rows("{t},{blank}", "0,1\n"), None),
    "pandas after dropna": (".csv", rows("{k},{t},{hz}", ",0,1\n", voiced_only=True), None),
    "R": (".csv", rows('"{k}" {t} {hz}', '"time" "f0"\n'), None),
    "Praat's listing": (".csv", rows("{t:.6f}   {undefined}", "Time_s   F0_Hz\n"), None),
    "Praat's table": (".csv", rows("?\t{t}\t{hz}", "rowLabel\tTime\tF0\n", voiced_only=True), None),
    "REAPER": (".f0", rows("{t:.6f} {bit} {minus:.6f}", REAPER + END), None),
    "REAPER without its header": (".f0", rows("{t:.6f} {bit} {minus:.6f}"), None),
    "EST with two channels": (".est", rows("{t:.6f}\t{bit} \t70 {guess} ", EST + "BreaksPresent true\n" + END), None),
    "EST without breaks": (".f0", rows("{t:.6f} 70 {hz}", EST + END), None),
    "binary EST": (".f0", BINARY_EST.encode() + np.stack([TIME, HZ > 0, HZ], axis=1).astype("<f4").tobytes(), None),
}
