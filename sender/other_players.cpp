#include "sender/other_players.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include "common/base/error.hpp"
#include "common/net/endpoint.hpp"
#include "common/video/session_description.hpp"
#include "common/wire/rtcp.hpp"
#include "common/wire/rtp.hpp"
#include "sender/codecs/make_codec_sender.hpp"
#include "sender/sender.hpp"

namespace rainfade {
namespace {

/// An encoder writes them with its first picture, so a second one is given a grey picture.
std::vector<Bytes> parameter_sets_for(const Settings& settings, const Source& source) {
  if (source.copied() != nullptr) return source.copied()->parameter_sets();
  Sender trial(settings, source.format(), 0);
  trial.send(Picture::grey(source.format().size), Time{});
  return trial.parameter_sets();
}

}  // namespace

bool has_other_player(const Settings& settings, const SenderOptions& options) {
  return options.session_description ||
         (settings.feedback().rtcp() && traits_of(settings).is_standard_rtp);
}

void check_is_standard_rtp(const Settings& settings, const SenderOptions& options) {
  if (!has_other_player(settings, options) && !encrypts(options)) return;
  const char* cause = options.session_description ? "--sdp"
                      : encrypts(options)         ? "--encrypt"
                                                  : "feedback.rtcp";
  if (!traits_of(settings).is_standard_rtp) {
    throw InputError(
        fmt::format("{} is for standard RTP, which only H.264 and H.265 are; use --scheme h264, "
                    "h265, copy or auto",
                    cause));
  }
  if (settings.fec().code() == "conv") {
    throw InputError(fmt::format(
        "other players cannot take datagrams under fec.code; leave out {}, or set fec.code=none",
        cause));
  }
  if (options.key && !encrypts(options)) {
    throw InputError(
        fmt::format("other players cannot take datagrams that have a key's tag; add --encrypt, or "
                    "leave out {} or the key",
                    cause));
  }
}

bool is_for_other_player(ByteView datagram, EndMarkers markers) {
  return wire::is_rtcp(datagram)
             ? datagram[1] == wire::kSenderReportType
             : markers == EndMarkers::kKeep || wire::has_own_extension(datagram);
}

void write_session_description(const Settings& settings, const SenderOptions& options,
                               const Source& source) {
  const Address& first = options.to.front();
  const wire::CopiedCoding copied =
      source.copied() != nullptr ? source.copied()->coding() : wire::CopiedCoding();
  const wire::Coding coding =
      make_codec_sender(settings, source.format(), 0, copied)->description().coding;
  const std::string text =
      write_session({.host = first.host,
                     .port = first.port,
                     .is_multicast = is_multicast(resolve(first)),
                     .standard = *wire::standard_of(coding),
                     .parameter_sets = parameter_sets_for(settings, source),
                     .rate = source.format().rate,
                     .has_extension = true,
                     .takes_rtcp = settings.feedback().rtcp(),
                     .retransmits = settings.repair().retransmit(),
                     .takes_pli = source.copied() == nullptr,
                     .srtp = options.key ? options.key->srtp_master() : std::nullopt});
  OutputFile file(*options.session_description);
  if (encrypts(options) && std::filesystem::is_regular_file(*options.session_description))
    fchmod(file.descriptor(), S_IRUSR | S_IWUSR);
  file.write(text);
}

}  // namespace rainfade
