#include "network/registered_names.hpp"

#include <boost/core/demangle.hpp>

namespace tram::detail {
namespace {

Registry<ResidentCodec>& codec_registry() {
  static Registry<ResidentCodec> registered;
  return registered;
}

}  // namespace

Registry<EntryInfo>& entry_registry() {
  static Registry<EntryInfo> registered;
  return registered;
}

std::uint32_t ResidentCodec::add(const char* name, ResidentCodec codec) {
  return codec_registry().add(name, codec) + 1;
}

const ResidentCodec& ResidentCodec::find(std::uint32_t number) {
  const ResidentCodec& codec = codec_registry().at(number - 1);
  if (!codec.save) throw_not_in_node_program("the type of some resident data");
  return codec;
}

RegisteredNames RegisteredNames::of_this_program() {
  return {type_registry().names(), entry_registry().names(), codec_registry().names()};
}

void RegisteredNames::adopt() const {
  adopt_types(types);
  entry_registry().adopt(entries, [](const std::string& name) {
    return EntryInfo{boost::core::demangle(name.c_str()), nullptr};
  });
  codec_registry().adopt(codecs, [](const std::string& /*name*/) { return ResidentCodec{}; });
}

}  // namespace tram::detail
