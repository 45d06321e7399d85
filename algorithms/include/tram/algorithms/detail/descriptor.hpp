// An owned file descriptor.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

namespace tram::io {

class Descriptor {
 public:
  Descriptor() = default;
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  [[nodiscard]] int number() const { return number_; }
  explicit operator bool() const { return number_ >= 0; }

  /// Reads at least one byte, or none at the end of the file. Errors are reported under `name`.
  std::size_t read_some(char* to, std::size_t size, const std::string& name) const;
  void write_all(std::string_view bytes, const std::string& name) const;

 private:
  int number_ = -1;
};

}  // namespace tram::io
