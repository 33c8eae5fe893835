#include "lab/report/page.hpp"

#include "embedded/shared_page_files.hpp"

namespace rainfade {
namespace {

/// The files whose names end in `extension`, one after another.
std::string text_of(std::span<const EmbeddedFile> files, std::string_view extension) {
  std::string text;
  for (const EmbeddedFile& file : files) {
    if (file.name.ends_with(extension)) text += file.text;
  }
  return text;
}

}  // namespace

std::string make_page(std::span<const EmbeddedFile> files, const std::string& json, PageKind kind) {
  std::string page = text_of(shared_page_files(), ".html");
  const auto fill = [&](std::string_view slot, const std::string& text) {
    page.replace(page.find(slot), slot.size(), text);
  };
  fill("{{connect}}", kind == PageKind::kLive ? "'self'" : "'none'");
  fill("{{title}}", kind == PageKind::kLive ? "dashboard" : "report");
  fill("{{style}}", text_of(shared_page_files(), ".css"));
  fill("{{main}}", text_of(files, ".html"));
  fill("{{script}}", text_of(shared_page_files(), ".js") + text_of(files, ".js"));
  // Users' text goes in last, so that nothing in it can be taken for a slot.
  fill("{{data}}", json);
  return page;
}

}  // namespace rainfade
