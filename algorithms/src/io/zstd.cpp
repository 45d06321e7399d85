#include "io/zstd.hpp"

#include "io/loaded_library.hpp"

namespace tram::io {
namespace {

/// The part of the library's stable interface that is needed, so that building needs no header.
struct Libzstd {
  struct Buffer {
    char* data = nullptr;
    std::size_t size = 0;
    std::size_t position = 0;
  };
  static constexpr int window_log_parameter = 100;
  static constexpr int largest_window_log = sizeof(std::size_t) == 4 ? 30 : 31;

  template <class Function>
  Function* find(const char* name) const {
    return library.function<Function>(name);
  }

  LoadedLibrary library;
  void* (*create)() = find<void*()>("ZSTD_createDCtx");
  std::size_t (*destroy)(void*) = find<std::size_t(void*)>("ZSTD_freeDCtx");
  std::size_t (*set)(void*, int, int) = find<std::size_t(void*, int, int)>("ZSTD_DCtx_setParameter");
  std::size_t (*unpack)(void*, Buffer*, Buffer*) = find<std::size_t(void*, Buffer*, Buffer*)>("ZSTD_decompressStream");
  unsigned (*is_error)(std::size_t) = find<unsigned(std::size_t)>("ZSTD_isError");
  const char* (*error_name)(std::size_t) = find<const char*(std::size_t)>("ZSTD_getErrorName");
};

const Libzstd& libzstd(const std::string& file) {
  static const Libzstd loaded{{"libzstd.so.1", "libzstd", file}};
  return loaded;
}

class ZstdStream {
 public:
  ZstdStream(std::string name, Supply packed)
      : name_(std::move(name)),
        packed_(std::move(packed)),
        lib_(libzstd(name_)),
        context_(lib_.create(), lib_.destroy) {
    if (!context_) throw std::bad_alloc();
    lib_.set(context_.get(), Libzstd::window_log_parameter, Libzstd::largest_window_log);
  }

  std::size_t read_some(char* to, std::size_t size) {
    Libzstd::Buffer output{to, size};
    while (output.position == 0) {
      if (input_.position == input_.size) input_ = {storage_.data(), packed_(storage_.data(), storage_.size())};
      const bool ended = input_.size == 0;
      if (ended && between_frames_) return 0;
      const std::size_t status = lib_.unpack(context_.get(), &output, &input_);
      if (lib_.is_error(status) != 0)
        fail(name_, std::string("the zstd data is damaged, or cannot be unpacked here: ") + lib_.error_name(status));
      between_frames_ = status == 0;
      if (ended && output.position == 0 && !between_frames_) fail(name_, "the zstd data is truncated");
    }
    return output.position;
  }

 private:
  std::string name_;
  Supply packed_;
  const Libzstd& lib_;
  std::shared_ptr<void> context_;
  std::vector<char> storage_ = std::vector<char>(1 << 16);
  Libzstd::Buffer input_;
  bool between_frames_ = false;
};

}  // namespace

Supply unpack_zstd(const std::string& name, Supply packed) {
  return [stream = std::make_shared<ZstdStream>(name, std::move(packed))](char* to, std::size_t size) {
    return stream->read_some(to, size);
  };
}

}  // namespace tram::io
