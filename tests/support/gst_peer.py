"""GStreamer as a standard peer, on loopback. It prints "ready" on stderr once it listens.

  receive PORT PEER CODEC FILE [KEY]  rtpbin with NACKs, which writes the stream that it receives
  send PORT PEER CODEC FILE           rtpbin with RFC 4588's retransmissions, from a Matroska file
  serve PORT CODEC FILE               an RTSP server of that file, at /camera

RTP and RTCP share PORT. A PEER of 0 is wherever the stream comes from.
CODEC is h264 or h265, and KEY is SRTP's master key in hexadecimal.
"""

import os
import signal
import sys

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstNet", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import Gio, GLib, Gst, GstNet, GstRtspServer  # noqa: E402


def reply(_pad, probe, pipeline):
    origin = GstNet.buffer_get_net_address_meta(probe.get_buffer()).addr
    pipeline.get_by_name("rtcp").set_property("port", origin.get_port())
    return Gst.PadProbeReturn.REMOVE


def session(description, port, peer):
    """Fills in the pipeline's `source`, `sink` and `rtcp`, which share one socket."""
    pipeline = Gst.parse_launch(description)
    socket = Gio.Socket.new(Gio.SocketFamily.IPV4, Gio.SocketType.DATAGRAM, Gio.SocketProtocol.UDP)
    socket.bind(Gio.InetSocketAddress.new_from_string("127.0.0.1", port), False)
    for name in ("source", "sink", "rtcp"):
        if element := pipeline.get_by_name(name):
            element.set_property("socket", socket)
            if name != "source":
                element.set_property("host", "127.0.0.1")
                element.set_property("port", peer or port)
    if peer == 0:
        pipeline.get_by_name("source").get_static_pad("src").add_probe(Gst.PadProbeType.BUFFER, reply, pipeline)
    # The default share of RTCP would hold most NACKs back.
    inner = pipeline.get_by_name("bin").emit("get-internal-session", 0)
    inner.set_property("rtcp-fraction", 20000.0)
    inner.set_property("rtcp-min-interval", 100 * Gst.MSECOND)
    pipeline.get_bus().add_signal_watch()
    pipeline.get_bus().connect("message::eos", lambda *_: os._exit(0))
    pipeline.get_bus().connect("message::warning", lambda _, told: print(told.parse_warning(), file=sys.stderr))
    pipeline.set_state(Gst.State.PLAYING)
    return pipeline


def receive(port, peer, codec, path, key=None):
    caps = f"media=video,clock-rate=90000,encoding-name={codec.upper()},payload=96,rtcp-fb-nack=true"
    source = f"udpsrc name=source caps=application/x-rtp,{caps} ! bin.recv_rtp_sink_0"
    if key:
        source = (f"udpsrc name=source caps=application/x-srtp,{caps} ! srtpdec name=opener"
                  " opener.rtp_src ! bin.recv_rtp_sink_0 opener.rtcp_src ! bin.recv_rtcp_sink_0")
    pipeline = session(f"""rtpbin name=bin rtp-profile=avpf do-retransmission=true latency=500 {source}
        bin. ! rtp{codec}depay ! video/x-{codec},stream-format=byte-stream
        ! filesink location="{path}" buffer-mode=unbuffered async=false
        bin.send_rtcp_src_0 ! udpsink name=rtcp sync=false async=false""", int(port), int(peer))
    if key:
        keyed = (f"application/x-srtp,srtp-key=(buffer){key},srtp-cipher=aes-128-icm,srtp-auth=hmac-sha1-80,"
                 "srtcp-cipher=aes-128-icm,srtcp-auth=hmac-sha1-80")
        pipeline.get_by_name("opener").connect("request-key", lambda *_: Gst.Caps.from_string(keyed))
    return pipeline


def send(port, peer, codec, path):
    return session(f"""rtpbin name=bin rtp-profile=avpf
        filesrc location="{path}" ! matroskademux ! {codec}parse ! identity sync=true
        ! rtp{codec}pay pt=96 mtu=400 config-interval=-1
        ! rtprtxsend payload-type-map="application/x-rtp-pt-map,96=(uint)97" max-size-packets=1000
        ! bin.send_rtp_sink_0 bin.send_rtp_src_0 ! udpsink name=sink sync=false async=false
        bin.send_rtcp_src_0 ! udpsink name=rtcp sync=false async=false
        udpsrc name=source caps=application/x-rtcp ! bin.recv_rtcp_sink_0""", int(port), int(peer))


def serve(port, codec, path):
    server = GstRtspServer.RTSPServer(address="127.0.0.1", service=port)
    factory = GstRtspServer.RTSPMediaFactory()
    factory.set_launch(f'( filesrc location="{path}" ! matroskademux ! {codec}parse ! rtp{codec}pay name=pay0 pt=96 )')
    server.get_mount_points().add_factory("/camera", factory)
    server.attach(None)
    return server


Gst.init(None)
running = {"receive": receive, "send": send, "serve": serve}[sys.argv[1]](*sys.argv[2:])
GLib.unix_signal_add(GLib.PRIORITY_DEFAULT, signal.SIGINT, lambda: os._exit(0))
print("ready", file=sys.stderr, flush=True)
GLib.MainLoop().run()
