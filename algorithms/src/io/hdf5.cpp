#include "io/hdf5.hpp"

#include "io/decoder.hpp"
#include "io/matio.hpp"

namespace tram::io {
namespace {

// HDF5's constants. Zero stands for the default properties, all of a data set, and the default error stack.
constexpr std::int64_t defaults = 0;
constexpr unsigned read_only = 0;
constexpr int group_kind = 2;
constexpr int compound_class = 6;
constexpr int by_name = 0;
constexpr int increasing = 0;

struct GroupInfo {
  int storage = 0;
  std::uint64_t links = 0;
  std::int64_t last_created = 0;
  unsigned mounted = 0;
};

}  // namespace

/// The arguments must have exactly the types of the function's parameters.
template <class Result, class... Arguments>
Result Hdf5Object::call(const char* function, Arguments... arguments) const {
  const Result result = Matio::get(name_).library.function<Result(Arguments...)>(function)(arguments...);
  if (result < 0) fail(name_, std::string("is truncated or damaged: HDF5's ") + function + " failed");
  return result;
}

template <class... Arguments>
Hdf5Object::Handle Hdf5Object::open(const char* function, Arguments... arguments) const {
  auto* const close = Matio::get(name_).library.function<int(Id)>("H5Idec_ref");
  const Id id = call<Id>(function, arguments...);
  return Handle(new Id(id), [close](const Id* done) {
    close(*done);
    delete done;
  });
}

Hdf5Object::Hdf5Object(const std::string& path, std::string name) : name_(std::move(name)) {
  void* const none = nullptr;
  call<int>("H5Eset_auto2", defaults, none, none);  // Or it prints its errors.
  // A file stays open for as long as any of its objects.
  id_ = open("H5Oopen", *open("H5Fopen", path.c_str(), read_only, defaults), "/", defaults);
}

bool Hdf5Object::is_group() const { return call<int>("H5Iget_type", *id_) == group_kind; }

std::vector<std::string> Hdf5Object::member_names() const {
  GroupInfo info;
  call<int>("H5Gget_info", *id_, &info);
  std::vector<std::string> names;
  for (std::uint64_t k = 0; k < info.links; ++k) {
    const auto get_name = [&](char* to, std::size_t size) {
      return call<std::ptrdiff_t>("H5Lget_name_by_idx", *id_, ".", by_name, increasing, k, to, size, defaults);
    };
    std::string& name = names.emplace_back(get_name(nullptr, 0), '\0');
    get_name(name.data(), name.size() + 1);
  }
  return names;
}

Hdf5Object Hdf5Object::member(const std::string& name) const {
  Hdf5Object object = *this;
  object.id_ = open("H5Oopen", *id_, name.c_str(), defaults);
  return object;
}

/// Null unless it is there and has a single value.
Hdf5Object::Handle Hdf5Object::attribute(const char* name) const {
  if (call<int>("H5Aexists", *id_, name) == 0) return nullptr;
  const Handle found = open("H5Aopen", *id_, name, defaults);
  return call<std::int64_t>("H5Sget_simple_extent_npoints", *open("H5Aget_space", *found)) == 1 ? found : nullptr;
}

Hdf5Object::Id Hdf5Object::double_type() const {
  return *static_cast<const Id*>(Matio::get(name_).library.find("H5T_NATIVE_DOUBLE_g"));
}

std::string Hdf5Object::text_attribute(const char* name) const {
  const Handle found = attribute(name);
  if (!found) return "";
  const Handle type = open("H5Aget_type", *found);
  if (call<int>("H5Tis_variable_str", *type) > 0) {
    char* first = nullptr;
    call<int>("H5Aread", *found, *type, static_cast<void*>(&first));
    std::string text = first ? first : "";
    call<int>("H5free_memory", static_cast<void*>(first));
    return text;
  }
  std::string text(call<std::ptrdiff_t>("H5Tget_size", *type), '\0');
  call<int>("H5Aread", *found, *type, static_cast<void*>(text.data()));
  return text.substr(0, text.find('\0'));
}

double Hdf5Object::number_attribute(const char* name) const {
  double number = 0;
  if (const Handle found = attribute(name)) call<int>("H5Aread", *found, double_type(), static_cast<void*>(&number));
  return number;
}

std::vector<Index> Hdf5Object::shape() const {
  const Handle space = open("H5Dget_space", *id_);
  std::vector<std::uint64_t> extents(call<int>("H5Sget_simple_extent_ndims", *space));
  call<int>("H5Sget_simple_extent_dims", *space, extents.data(), static_cast<std::uint64_t*>(nullptr));
  return {extents.begin(), extents.end()};
}

bool Hdf5Object::is_compound() const { return call<int>("H5Tget_class", *open("H5Dget_type", *id_)) == compound_class; }

std::vector<double> Hdf5Object::numbers(const char* field) const {
  Handle type = open("H5Tcopy", double_type());
  if (field) {
    call<int>("H5Tget_member_index", *open("H5Dget_type", *id_), field);  // A missing field would read as zeros.
    type = open("H5Tcreate", compound_class, sizeof(double));
    call<int>("H5Tinsert", *type, field, std::size_t{0}, double_type());
  }
  const auto count = call<std::int64_t>("H5Sget_simple_extent_npoints", *open("H5Dget_space", *id_));
  require_memory_for(name_, static_cast<double>(count) * sizeof(double));
  std::vector<double> all(count);
  if (count > 0) call<int>("H5Dread", *id_, *type, defaults, defaults, defaults, static_cast<void*>(all.data()));
  return all;
}

}  // namespace tram::io
