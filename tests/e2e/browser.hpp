// Pages as headless Chromium draws them.
#pragma once

#include "tests/e2e/fixture.hpp"

namespace rainfade::test {

inline int count_of(const std::string& text, std::string_view part) {
  int count = 0;
  for (std::size_t at = 0; (at = text.find(part, at)) != std::string::npos; ++at) ++count;
  return count;
}

/// A ProgramTest that has a browser, and fails on anything written to its console.
template <typename Base>
class Drawn : public Base {
 protected:
  void SetUp() override {
    if (!is_installed("chromium")) GTEST_SKIP() << "chromium is not installed";
  }

  /// What the page shows once its script has run.
  std::string drawn(const std::string& path) const {
    return between(dump(path), "<main>", "</main>");
  }

  /// Does what a reader would, in JavaScript, and returns the text that `script` returns.
  std::string acted_on(const std::string& path, const std::string& script) const {
    const std::string copy = this->scratch_.write(
        "acted.html", contents(path) +
                          "<script>document.body.dataset.result = encodeURIComponent((() => {" +
                          script + "})());</script>");
    const std::string encoded = between(dump(copy), "data-result=\"", "\"");
    std::string text;
    for (std::size_t at = 0; at < encoded.size(); at += encoded[at] == '%' ? 3 : 1) {
      text += encoded[at] == '%'
                  ? static_cast<char>(std::stoi(encoded.substr(at + 1, 2), nullptr, 16))
                  : encoded[at];
    }
    return text;
  }

 private:
  static std::string between(const std::string& text, std::string_view open,
                             std::string_view close) {
    const std::size_t found = text.find(open);
    EXPECT_NE(found, std::string::npos) << open;
    const std::size_t begin = found + open.size();
    return found == std::string::npos ? "" : text.substr(begin, text.find(close, begin) - begin);
  }

  std::string dump(const std::string& path) const {
    const Finished browser =
        run({"chromium", "--headless", "--no-sandbox", "--disable-gpu", "--enable-logging=stderr",
             "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND",
             "--user-data-dir=" + this->scratch_ / "browser", "--dump-dom", "file://" + path});
    EXPECT_THAT(browser.err, testing::Not(testing::HasSubstr(":CONSOLE")));
    return browser.out;
  }
};

}  // namespace rainfade::test
