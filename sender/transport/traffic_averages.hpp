// What has lately been sent, as sums over pictures that decay. Their ratios predict what the next
// picture will bring.
#pragma once

namespace rainfade {

struct TrafficAverages {
  /// Decay per picture: a memory of about ten pictures.
  static constexpr double kDecay = 0.9;

  void begin_picture() {
    for (double* sum : {&video_bytes, &video_datagrams, &fec_bytes, &fec_datagrams,
                        &retransmitted_bytes, &pictures})
      *sum *= kDecay;
    ++pictures;
  }

  double video_bytes = 0;
  double video_datagrams = 0;
  double fec_bytes = 0;
  double fec_datagrams = 0;
  double retransmitted_bytes = 0;
  double pictures = 0;
};

}  // namespace rainfade
