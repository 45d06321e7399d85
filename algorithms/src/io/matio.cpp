#include "io/matio.hpp"

#include <utility>

namespace tram::io {
namespace {

thread_local std::string complaint;

}  // namespace

const Matio& Matio::get(const std::string& file) {
  static const Matio loaded = [&] {
    Matio matio{{TRAM_LIBMATIO, "libmatio", file}};
    // The message is const from matio 1.5.27 on.
    matio.Mat_LogInitFunc("tram", [](int /*level*/, auto* message) {
      if (complaint.empty() && message) complaint = message;
    });
    return matio;
  }();
  return loaded;
}

std::string Matio::take_complaint() { return std::exchange(complaint, {}); }

}  // namespace tram::io
