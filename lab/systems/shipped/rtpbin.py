"""One end of an RTP session in GStreamer's rtpbin, with Y4M on stdin or stdout.

gst-launch-1.0 cannot do this: retransmission (RFC 4588) and ULPFEC (RFC 5109) are set up through
rtpbin's signals. RTP uses --port, and RTCP in both directions the next.
"""

import argparse
import os
import sys
from typing import Any

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstNet", "1.0")
from gi.repository import Gio, Gst, GstNet  # noqa: E402

VIDEO_TYPE = 96
RETRANSMISSION_TYPE = 97
FEC_TYPE = 122
CAPS = "application/x-rtp,media=video,clock-rate=90000"
VIDEO_CAPS = f"{CAPS},encoding-name=H264,rtcp-fb-nack=true,rtcp-fb-nack-pli=true"

# The receiver's share of RTCP, in bytes a second. The default would hold most NACKs back.
RTCP_BANDWIDTH = 20000


def element(kind: str, **properties: Any) -> Any:
    made = Gst.ElementFactory.make(kind)
    for name, value in properties.items():
        made.set_property(name.replace("_", "-"), value)
    return made


def retransmission_bin(kind: str) -> Any:
    """The element in a bin, with the pads that rtpbin looks for."""
    types = Gst.Structure.new_from_string(
        f"application/x-rtp-pt-map,{VIDEO_TYPE}=(uint){RETRANSMISSION_TYPE}")
    inner = element(kind, payload_type_map=types)
    outer = Gst.Bin.new()
    outer.add(inner)
    for side in ("sink", "src"):
        outer.add_pad(Gst.GhostPad.new(f"{side}_0", inner.get_static_pad(side)))
    return outer


def add_chain(pipeline: Any, description: str) -> Any:
    chain = Gst.parse_bin_from_description(description, True)
    pipeline.add(chain)
    return chain


def add_rtcp(pipeline: Any, rtpbin: Any, own_port: int) -> tuple[Any, Any]:
    """A source and a sink on one socket, so that replies find their way back."""
    socket = Gio.Socket.new(Gio.SocketFamily.IPV4, Gio.SocketType.DATAGRAM, Gio.SocketProtocol.UDP)
    socket.bind(Gio.InetSocketAddress.new_from_string("127.0.0.1", own_port), False)
    source = element("udpsrc", socket=socket, caps=Gst.Caps.from_string("application/x-rtcp"))
    sink = element("multiudpsink", socket=socket, sync=False, **{"async": False})
    pipeline.add(source)
    pipeline.add(sink)
    source.link_pads("src", rtpbin, "recv_rtcp_sink_0")
    rtpbin.link_pads("send_rtcp_src_0", sink, "sink")
    session = rtpbin.emit("get-internal-session", 0)
    session.set_property("rtcp-fraction", float(RTCP_BANDWIDTH))
    session.set_property("rtcp-min-interval", 100 * Gst.MSECOND)
    return source, sink


def build_sender(pipeline: Any, rtpbin: Any, options: argparse.Namespace) -> None:
    rtpbin.connect("request-aux-sender", lambda *_: retransmission_bin("rtprtxsend"))
    if options.fec_percent > 0:
        rtpbin.connect("request-fec-encoder", lambda *_: element(
            "rtpulpfecenc", pt=FEC_TYPE, percentage=options.fec_percent, multipacket=True))
    coder = add_chain(pipeline, f"""
        fdsrc blocksize=1000000 ! y4mdec
        ! x264enc tune=zerolatency speed-preset={options.preset} psy-tune=psnr threads=1
          bitrate={options.kbps} vbv-buf-capacity={options.vbv_ms} key-int-max={options.keyint}
          option-string="scenecut=0:slice-max-size={options.mtu - 20}"
        ! rtph264pay pt={VIDEO_TYPE} mtu={options.mtu} config-interval=-1
          aggregate-mode=zero-latency""")
    coder.link_pads("src", rtpbin, "send_rtp_sink_0")
    sink = add_chain(pipeline, f"udpsink host=127.0.0.1 port={options.port} sync=false async=false")
    rtpbin.link_pads("send_rtp_src_0", sink, "sink")
    _, rtcp_sink = add_rtcp(pipeline, rtpbin, 0)
    rtcp_sink.emit("add", "127.0.0.1", options.port + 1)


def keep_fec_from_decoder(_bin: Any, added: Any) -> None:
    """FEC packets are used from the storage, and need no pad of their own."""
    if added.get_factory() and added.get_factory().get_name() == "rtpptdemux":
        Gst.util_set_object_arg(added, "ignored-payload-types", f"<{FEC_TYPE}>")


def build_receiver(pipeline: Any, rtpbin: Any, options: argparse.Namespace) -> None:
    for name, value in {"latency": options.latency_ms, "do-retransmission": True, "do-lost": True}.items():
        rtpbin.set_property(name, value)
    rtpbin.connect("request-aux-receiver", lambda *_: retransmission_bin("rtprtxreceive"))
    rtpbin.connect("request-pt-map", lambda _bin, _session, kind: Gst.Caps.from_string(
        f"{VIDEO_CAPS if kind == VIDEO_TYPE else CAPS},payload={kind}"))
    if options.fec_percent > 0:
        rtpbin.connect("new-storage", lambda _bin, storage, _session: storage.set_property(
            "size-time", (options.latency_ms + 250) * Gst.MSECOND))
        rtpbin.connect("element-added", keep_fec_from_decoder)
        rtpbin.connect("request-fec-decoder", lambda _bin, session: element(
            "rtpulpfecdec", pt=FEC_TYPE, storage=rtpbin.emit("get-internal-storage", session)))
    decoder = add_chain(pipeline, f"""
        rtph264depay request-keyframe={options.request_keyframes} ! video/x-h264,alignment=au
        ! avdec_h264 max-threads=1 ! identity drop-allocation=true
        ! y4menc ! fdsink sync=false async=false""")

    def link_video(_bin: Any, pad: Any) -> None:
        if pad.get_name().startswith("recv_rtp_src_") and pad.get_name().endswith(f"_{VIDEO_TYPE}"):
            pad.link(decoder.get_static_pad("sink"))

    rtpbin.connect("pad-added", link_video)
    source = element("udpsrc", address="127.0.0.1", port=options.port,
                     caps=Gst.Caps.from_string(VIDEO_CAPS))
    pipeline.add(source)
    source.link_pads("src", rtpbin, "recv_rtp_sink_0")
    rtcp_source, rtcp_sink = add_rtcp(pipeline, rtpbin, options.port + 1)

    def reply_to_sender(_pad: Any, probe: Any) -> Any:
        origin = GstNet.buffer_get_net_address_meta(probe.get_buffer()).addr
        rtcp_sink.emit("add", "127.0.0.1", origin.get_port())
        return Gst.PadProbeReturn.REMOVE

    rtcp_source.get_static_pad("src").add_probe(Gst.PadProbeType.BUFFER, reply_to_sender)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("end", choices=["send", "receive"])
    for name in ("port", "fec-percent", "kbps", "keyint", "vbv-ms", "mtu", "latency-ms"):
        parser.add_argument(f"--{name}", type=int)
    parser.add_argument("--preset")
    parser.add_argument("--request-keyframes", choices=["true", "false"])
    return parser.parse_args()


def main() -> None:
    options = parse_options()
    Gst.init(None)
    pipeline = Gst.Pipeline.new()
    rtpbin = element("rtpbin")
    Gst.util_set_object_arg(rtpbin, "rtp-profile", "avpf")
    pipeline.add(rtpbin)
    (build_sender if options.end == "send" else build_receiver)(pipeline, rtpbin, options)
    pipeline.set_state(Gst.State.PLAYING)
    message = pipeline.get_bus().timed_pop_filtered(
        Gst.CLOCK_TIME_NONE, Gst.MessageType.ERROR | Gst.MessageType.EOS)
    has_failed = message.type == Gst.MessageType.ERROR
    if has_failed:
        error, detail = message.parse_error()
        print(error.message, detail, file=sys.stderr, flush=True)
    # Python's own exit would free a pipeline that is still playing, and bury the error in warnings.
    os._exit(1 if has_failed else 0)


if __name__ == "__main__":
    main()
