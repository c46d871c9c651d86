// Tracks audio piece by piece with an ONNX file that pitchlab exported, as docs/onnx.md describes.
// The file must stream, refine its pitch and give its frames in groups, as comb-live's and comb's do.

// onnxruntime-web does not show a file's metadata, so its values are found by their keys. In the file each is a
// protobuf string that follows its key: a tag, its length in groups of seven bits, and its text.
function metadata(bytes, key) {
  const text = new TextDecoder("latin1").decode(bytes);
  const found = text.lastIndexOf(`${key}\x12`);
  if (found < 0) throw new Error(`This file has no ${key}. Make one with 'pitchlab export'.`);
  let place = found + key.length + 1;
  let length = 0;
  for (let shift = 0, more = true; more; shift += 7, place += 1) {
    length += (bytes[place] & 127) << shift;
    more = bytes[place] > 127;
  }
  return JSON.parse(text.slice(place, place + length));
}

function zeros(ort, shape) {
  return new ort.Tensor("float32", new Float32Array(shape.reduce((size, length) => size * length)), shape);
}

// tensor[..., start : start + count]
function columns(ort, tensor, start, count) {
  const width = tensor.dims.at(-1);
  const cut = zeros(ort, [...tensor.dims.slice(0, -1), count]);
  for (let row = 0; row < tensor.size / width; row += 1) {
    cut.data.set(tensor.data.subarray(row * width + start, row * width + start + count), row * count);
  }
  return cut;
}

export class PitchStream {
  static async open(ort, bytes) {
    const [spec, carries] = [metadata(bytes, "pitchlab.spec"), metadata(bytes, "pitchlab.carries")];
    if (!spec.streams || !spec.refines || spec.group_start === null || !carries[0]?.first_shape) {
      throw new Error("This file cannot stream here. Use comb-live.onnx.");
    }
    return new PitchStream(ort, await ort.InferenceSession.create(bytes), spec, carries);
  }

  constructor(ort, session, spec, carries) {
    Object.assign(this, { ort, session, spec, carries });
    this.past = Object.fromEntries(carries.map((carry) => [carry.input, zeros(ort, carry.first_shape)]));
    this.audio = new Float32Array(0); // from the centre of windowFrame on
    this.windowFrame = 0;
    this.nextFrame = 0;
  }

  // The frames that these samples, at spec.sample_rate, make final. Wait for one call before you make the next.
  async push(samples) {
    const { sample_rate: rate, hop_samples: hop, stride_frames: stride, group_start: groupStart } = this.spec;
    const audio = new Float32Array(this.audio.length + samples.length);
    audio.set(this.audio);
    audio.set(samples, this.audio.length);
    this.audio = audio;

    // A group of frames is final once its first has its future.
    const lastWithFuture = this.windowFrame + Math.floor((audio.length - this.spec.future_seconds * rate) / hop);
    const endFrame = groupStart + (Math.floor((lastWithFuture - groupStart) / stride) + 1) * stride;
    if (lastWithFuture < 0 || endFrame <= this.nextFrame) return [];

    const outputs = await this.session.run({ audio: new this.ort.Tensor(audio, [1, audio.length]), ...this.past });
    const frames = [];
    for (; this.nextFrame < endFrame; this.nextFrame += 1) {
      const place = this.nextFrame - this.windowFrame;
      const [frequency, confidence] = [outputs.f0_hz.data[place], outputs.confidence.data[place]];
      const time = (this.nextFrame * hop) / rate;
      frames.push({ time, frequency, confidence, voiced: confidence >= this.spec.voicing_threshold });
    }

    const strides = Math.floor((endFrame - this.windowFrame) / stride);
    for (const carry of this.carries) {
      const start = strides * carry.columns_per_stride;
      this.past[carry.input] = columns(this.ort, outputs[carry.output], start, carry.columns);
    }
    this.audio = audio.slice(strides * stride * hop);
    this.windowFrame += strides * stride;
    return frames;
  }
}
