#include "receiver/window.hpp"

#include <SDL.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>

#include "common/base/error.hpp"
#include "common/video/writer.hpp"

namespace rainfade {
namespace {

constexpr std::uint8_t kMagentaChroma = 190;
constexpr int kSmallestWindowWidth = 640;

template <typename Handle>
using Owned = std::unique_ptr<Handle, void (*)(Handle*)>;

template <typename Handle>
Owned<Handle> own(Handle* handle, void (*destroy)(Handle*)) {
  if (handle == nullptr) {
    throw RunError(std::string("cannot open a window: ") + SDL_GetError() + "; leave out --show");
  }
  return {handle, destroy};
}

}  // namespace

Picture tinted(const Picture& picture, const std::vector<bool>& marked) {
  Picture copy = picture.sampling() == Sampling::kRgb ? to_yuv420(picture) : picture.clone();
  for (int index = 0; index < std::ssize(marked); ++index) {
    for (int plane = 1; marked[index] && plane < kPlanes; ++plane) {
      std::uint8_t* row = copy.macroblock(plane, copy.grid().position(index));
      for (int y = 0; y < macroblock_side(plane); ++y, row += copy.plane(plane).stride) {
        std::fill_n(row, macroblock_side(plane), kMagentaChroma);
      }
    }
  }
  return copy;
}

struct Window::Surface {
  Surface(Size size, Size shown, int zoom)
      : picture_size(size),
        window(own(SDL_CreateWindow("rainfade (T: tint concealed macroblocks, Q: quit)",
                                    SDL_WINDOWPOS_UNDEFINED, SDL_WINDOWPOS_UNDEFINED,
                                    shown.width * zoom, shown.height * zoom, SDL_WINDOW_RESIZABLE),
                   SDL_DestroyWindow)),
        renderer(own(SDL_CreateRenderer(window.get(), -1, 0), SDL_DestroyRenderer)),
        texture(own(SDL_CreateTexture(renderer.get(), SDL_PIXELFORMAT_IYUV,
                                      SDL_TEXTUREACCESS_STREAMING, size.width, size.height),
                    SDL_DestroyTexture)),
        rgb_texture(own(SDL_CreateTexture(renderer.get(), SDL_PIXELFORMAT_RGB888,
                                          SDL_TEXTUREACCESS_STREAMING, size.width, size.height),
                        SDL_DestroyTexture)) {
    SDL_RenderSetLogicalSize(renderer.get(), shown.width, shown.height);
  }

  /// Returns the texture that it filled.
  SDL_Texture* upload(const Picture& from, Colour colour) const {
    if (from.sampling() == Sampling::kRgb) return upload_rgb(from);
    // SDL knows only two matrices.
    if (!colour.has_default_matrix() && colour.matrix != Colour::kBt709)
      return upload_rgb(to_rgb(from, colour));
    const auto stride = [&](int plane) { return static_cast<int>(from.plane(plane).stride); };
    SDL_UpdateYUVTexture(texture.get(), nullptr, from.plane(0).data, stride(0), from.plane(1).data,
                         stride(1), from.plane(2).data, stride(2));
    return texture.get();
  }

  SDL_Texture* upload_rgb(const Picture& from) const {
    void* pixels = nullptr;
    int pitch = 0;
    if (SDL_LockTexture(rgb_texture.get(), nullptr, &pixels, &pitch) != 0) return rgb_texture.get();
    const auto [width, height] = picture_size;
    for (int y = 0; y < height; ++y) {
      auto* line = static_cast<std::uint32_t*>(pixels) + std::ptrdiff_t{y} * pitch / 4;
      const std::array colours = {from.plane(0).at(0, y), from.plane(1).at(0, y),
                                  from.plane(2).at(0, y)};
      for (int x = 0; x < width; ++x)
        line[x] = colours[0][x] << 16 | colours[1][x] << 8 | colours[2][x];
    }
    SDL_UnlockTexture(rgb_texture.get());
    return rgb_texture.get();
  }

  Size picture_size;
  Owned<SDL_Window> window;
  Owned<SDL_Renderer> renderer;
  Owned<SDL_Texture> texture;
  Owned<SDL_Texture> rgb_texture;
};

Window::Window(const WindowOptions& options) : tint_(options.tint) {
  SDL_SetHint(SDL_HINT_NO_SIGNAL_HANDLERS, "1");
  // Wayland's library prints an error of its own if it is tried where it cannot be running.
  if (SDL_getenv("XDG_RUNTIME_DIR") == nullptr && SDL_getenv("WAYLAND_DISPLAY") == nullptr) {
    SDL_SetHint(SDL_HINT_VIDEODRIVER, "x11,kmsdrm");
  }
  const bool started = SDL_Init(SDL_INIT_VIDEO) == 0;
  // With no display SDL falls back on a driver that shows nothing, which helps only if asked for.
  const std::string_view driver = started ? SDL_GetCurrentVideoDriver() : "";
  const bool blind =
      (driver == "offscreen" || driver == "dummy") && SDL_getenv("SDL_VIDEODRIVER") == nullptr;
  if (!started || blind) {
    SDL_Quit();
    throw InputError("--show found no display; set DISPLAY, or use --video instead");
  }
}

Window::~Window() {
  surface_.reset();
  SDL_Quit();
}

void Window::show(const Picture& picture, const std::vector<bool>& concealed,
                  const VideoFormat& format) {
  const Size size = picture.size();
  // Some of SDL's renderers fix the matrix as they make a texture.
  const SDL_YUV_CONVERSION_MODE matrix =
      format.colour.matrix == Colour::kBt709 ? SDL_YUV_CONVERSION_BT709 : SDL_YUV_CONVERSION_BT601;
  if (!surface_ || surface_->picture_size != size || matrix != SDL_GetYUVConversionMode()) {
    surface_.reset();
    SDL_SetYUVConversionMode(matrix);
    const double stretch = std::clamp(format.aspect.value(), 0.25, 4.0);
    const Size shown{static_cast<int>(std::lround(size.width * stretch)), size.height};
    surface_ =
        std::make_unique<Surface>(size, shown, std::max(1, kSmallestWindowWidth / shown.width));
  }
  SDL_Texture* texture = tint_ ? surface_->upload(tinted(picture, concealed), format.colour)
                               : surface_->upload(picture, format.colour);
  SDL_RenderClear(surface_->renderer.get());
  SDL_RenderCopy(surface_->renderer.get(), texture, nullptr, nullptr);
  SDL_RenderPresent(surface_->renderer.get());
}

bool Window::stays_open() {
  for (SDL_Event event; SDL_PollEvent(&event) != 0;) {
    const SDL_Keycode key = event.type == SDL_KEYDOWN ? event.key.keysym.sym : SDLK_UNKNOWN;
    if (key == SDLK_t) tint_ = !tint_;
    closed_ |= event.type == SDL_QUIT || key == SDLK_q || key == SDLK_ESCAPE;
  }
  return !closed_;
}

}  // namespace rainfade
