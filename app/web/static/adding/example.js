// The example: twelve bars of house at 124 BPM in A minor, synthesised here. It is the same on
// every visit, and the service hears it like any other upload.

const RATE = 32000;
const BPM = 124;
const BARS = 12;
const STEP = 60 / BPM / 4; // a sixteenth note, in seconds
// MIDI notes of Am, F, Dm and Em: the bass, then the chord.
const CHORDS = [
  [33, 57, 60, 64],
  [29, 57, 60, 65],
  [38, 57, 62, 65],
  [28, 55, 59, 64],
];
const PROGRESSION = [0, 0, 1, 3, 0, 0, 2, 3, 0, 1, 3, 0];
const ARPEGGIO = [1, 3, 2, 3, 1, 2, 3, 2];

const hertz = (note) => 440 * 2 ** ((note - 69) / 12);
const sine = (turns) => Math.sin(2 * Math.PI * turns);

export function exampleFile() {
  const mix = new Float32Array(Math.round((16 * BARS + 4) * STEP * RATE));
  const noise = noiseSource();
  const drums = { kick: kick(), clap: clap(noise), hat: hat(noise, 70), open: hat(noise, 16) };
  const add = (sound, step, gain) => {
    const first = Math.round(step * STEP * RATE);
    const count = Math.min(sound.length, mix.length - first);
    for (let at = 0; at < count; at++) mix[first + at] += gain * sound[at];
  };
  PROGRESSION.forEach((index, bar) => {
    const chord = CHORDS[index];
    const bass = synth(chord[0], 1.8 * STEP, 900, 9);
    const stabs = chord.slice(1).map((note) => synth(note, 2.5 * STEP, 2600, 7));
    const plucks = chord.map((note) => synth(note + 12, 1.5 * STEP, 2500 + 350 * bar, 16));
    for (let step = 0; step < 16; step++) {
      const at = 16 * bar + step;
      if (step % 4 === 0) add(drums.kick, at, 0.9);
      if (step % 8 === 4 && bar >= 1) add(drums.clap, at, 0.4);
      add(step % 4 === 2 ? drums.open : drums.hat, at, step % 4 === 2 ? 0.14 : 0.06);
      if (step % 4 === 2 || step === 15) add(bass, at, 0.5);
      if ([0, 3, 6, 10].includes(step)) for (const stab of stabs) add(stab, at, 0.13);
      if (bar < 4) continue;
      add(plucks[ARPEGGIO[step % 8]], at, 0.13);
      add(plucks[ARPEGGIO[step % 8]], at + 3, 0.04); // an echo
    }
  });
  add(drums.kick, 16 * BARS, 0.9);
  const name = "Example (124 BPM, A minor).wav";
  return new File([wav(mix)], name, { type: "audio/wav", lastModified: 0 });
}

/** Samples a function of time, with a short fade at the end so that it does not click. */
function render(seconds, wave) {
  return Float32Array.from({ length: Math.round(seconds * RATE) }, (_, at) => {
    const time = at / RATE;
    return wave(time) * Math.min(1, (seconds - time) / 0.01);
  });
}

/** White noise from a linear congruential generator, so that it repeats. */
function noiseSource() {
  let state = 1;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) | 0) / 2 ** 31;
}

// The pitch falls from 190 Hz to 50.
const kick = () =>
  render(0.3, (time) => sine(50 * time + 4 * (1 - Math.exp(-35 * time))) * Math.exp(-11 * time));

function clap(noise) {
  let [fast, slow] = [0, 0];
  return render(0.22, (time) => {
    fast += 0.5 * (noise() - fast);
    slow += 0.15 * (fast - slow);
    return 2 * (fast - slow) * Math.exp(time < 0.03 ? -150 * (time % 0.01) : -22 * (time - 0.03));
  });
}

function hat(noise, decay) {
  let before = 0;
  return render(0.2, (time) => -(before - (before = noise())) * Math.exp(-decay * time));
}

/** Two detuned sawtooth waves through a low-pass filter that closes from `cutoff` Hz. */
function synth(note, seconds, cutoff, decay) {
  const pitch = hertz(note);
  let [first, second] = [0, 0];
  return render(seconds, (time) => {
    const saws = ((0.997 * pitch * time) % 1) + ((1.003 * pitch * time) % 1) - 1;
    const open = 1 - Math.exp((-2 * Math.PI * (pitch + cutoff * Math.exp(-decay * time))) / RATE);
    first += open * (saws - first);
    second += open * (first - second);
    return second * Math.exp(-0.5 * decay * time);
  });
}

/** Encodes mono samples as 16-bit WAV, through a soft limiter. */
function wav(samples) {
  const view = new DataView(new ArrayBuffer(44 + 2 * samples.length));
  const texts = { 0: "RIFF", 8: "WAVEfmt ", 36: "data" };
  for (const [at, text] of Object.entries(texts)) {
    new Uint8Array(view.buffer).set(new TextEncoder().encode(text), Number(at));
  }
  const sizes = { 4: view.byteLength - 8, 16: 16, 24: RATE, 28: 2 * RATE, 40: 2 * samples.length };
  for (const [at, size] of Object.entries(sizes)) view.setUint32(Number(at), size, true);
  const format = { 20: 1, 22: 1, 32: 2, 34: 16 }; // PCM, mono, bytes a frame, bits a sample
  for (const [at, value] of Object.entries(format)) view.setUint16(Number(at), value, true);
  samples.forEach((value, at) => view.setInt16(44 + 2 * at, 29000 * Math.tanh(value), true));
  return view;
}
