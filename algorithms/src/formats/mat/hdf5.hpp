// Reads HDF5 files, with version 1.10 or later of the library.
#pragma once

#include <hdf5.h>

#include "formats/bytes/decoder.hpp"
#include "formats/bytes/loaded_library.hpp"

/// Calls a function of the library from a member of Hdf5Object, and throws Error if it fails.
#define TRAM_HDF5(function, ...) call<decltype(function)>(#function, __VA_ARGS__)

namespace tram::io {

/// An open group or data set. Its functions throw Error, which names the file.
class Hdf5Object {
 public:
  /// The root group.
  Hdf5Object(const std::string& path, std::string name) : name_(std::move(name)) {
    constexpr unsigned read_only = 0;  // The macro H5F_ACC_RDONLY would call the library, which is not linked.
    TRAM_HDF5(H5Eset_auto2, H5E_DEFAULT, nullptr, nullptr);  // Or it prints its errors.
    // A file stays open for as long as any of its objects.
    const Handle file = own(TRAM_HDF5(H5Fopen, path.c_str(), read_only, H5P_DEFAULT));
    id_ = own(TRAM_HDF5(H5Oopen, *file, "/", H5P_DEFAULT));
  }

  [[nodiscard]] bool is_group() const { return TRAM_HDF5(H5Iget_type, *id_) == H5I_GROUP; }
  [[nodiscard]] bool is_compound() const { return TRAM_HDF5(H5Tget_class, *stored_type()) == H5T_COMPOUND; }

  [[nodiscard]] std::vector<std::string> member_names() const {
    H5G_info_t info{};
    TRAM_HDF5(H5Gget_info, *id_, &info);
    std::vector<std::string> names;
    for (hsize_t k = 0; k < info.nlinks; ++k) {
      const auto get_name = [&](char* to, std::size_t size) {
        return TRAM_HDF5(H5Lget_name_by_idx, *id_, ".", H5_INDEX_NAME, H5_ITER_INC, k, to, size, H5P_DEFAULT);
      };
      std::string& name = names.emplace_back(get_name(nullptr, 0), '\0');
      get_name(name.data(), name.size() + 1);
    }
    return names;
  }

  [[nodiscard]] Hdf5Object member(const std::string& name) const {
    Hdf5Object object = *this;
    object.id_ = own(TRAM_HDF5(H5Oopen, *id_, name.c_str(), H5P_DEFAULT));
    return object;
  }

  /// Empty if there is no such attribute.
  [[nodiscard]] std::string text_attribute(const char* name) const {
    const Handle found = attribute(name);
    if (!found) return "";
    const Handle type = own(TRAM_HDF5(H5Aget_type, *found));
    if (TRAM_HDF5(H5Tis_variable_str, *type) > 0) {
      char* first = nullptr;
      TRAM_HDF5(H5Aread, *found, *type, static_cast<void*>(&first));
      std::string text = first ? first : "";
      TRAM_HDF5(H5free_memory, first);
      return text;
    }
    std::string text(TRAM_HDF5(H5Tget_size, *type), '\0');
    TRAM_HDF5(H5Aread, *found, *type, text.data());
    return text.substr(0, text.find('\0'));
  }

  /// Zero if there is no such attribute.
  [[nodiscard]] double number_attribute(const char* name) const {
    double number = 0;
    if (const Handle found = attribute(name)) TRAM_HDF5(H5Aread, *found, double_type(), &number);
    return number;
  }

  /// The slowest dimension is first.
  [[nodiscard]] std::vector<Index> shape() const {
    std::vector<hsize_t> extents(TRAM_HDF5(H5Sget_simple_extent_ndims, *space()));
    TRAM_HDF5(H5Sget_simple_extent_dims, *space(), extents.data(), nullptr);
    return {extents.begin(), extents.end()};
  }

  /// All of a data set, or one field of a compound one. It checks the memory first.
  [[nodiscard]] std::vector<double> numbers(const char* field = nullptr) const {
    Handle type = own(TRAM_HDF5(H5Tcopy, double_type()));
    if (field) {
      TRAM_HDF5(H5Tget_member_index, *stored_type(), field);  // A missing field would read as zeros.
      type = own(TRAM_HDF5(H5Tcreate, H5T_COMPOUND, sizeof(double)));
      TRAM_HDF5(H5Tinsert, *type, field, 0, double_type());
    }
    const hssize_t count = TRAM_HDF5(H5Sget_simple_extent_npoints, *space());
    require_memory_for(name_, static_cast<double>(count) * sizeof(double));
    std::vector<double> all(count);
    if (count > 0) TRAM_HDF5(H5Dread, *id_, *type, H5S_ALL, H5S_ALL, H5P_DEFAULT, all.data());
    return all;
  }

 private:
  using Handle = std::shared_ptr<const hid_t>;

  [[nodiscard]] void* find(const char* symbol) const {
    static const LoadedLibrary library(TRAM_LIBHDF5, "libhdf5", name_);
    return library.find(symbol);
  }

  template <class Function, class... Arguments>
  std::invoke_result_t<Function, Arguments...> call(const char* function, Arguments... arguments) const {
    const auto result = reinterpret_cast<Function*>(find(function))(arguments...);
    if (static_cast<std::int64_t>(result) < 0) fail(name_, "is truncated or damaged: HDF5's {} failed", function);
    return result;
  }

  [[nodiscard]] Handle own(hid_t id) const {
    const auto close = [release = reinterpret_cast<decltype(&H5Idec_ref)>(find("H5Idec_ref"))](const hid_t* done) {
      release(*done);
      delete done;
    };
    return {new hid_t(id), close};
  }

  /// Null unless it is there and has a single value.
  [[nodiscard]] Handle attribute(const char* name) const {
    if (TRAM_HDF5(H5Aexists, *id_, name) == 0) return nullptr;
    const Handle found = own(TRAM_HDF5(H5Aopen, *id_, name, H5P_DEFAULT));
    return TRAM_HDF5(H5Sget_simple_extent_npoints, *own(TRAM_HDF5(H5Aget_space, *found))) == 1 ? found : nullptr;
  }

  [[nodiscard]] Handle space() const { return own(TRAM_HDF5(H5Dget_space, *id_)); }
  [[nodiscard]] Handle stored_type() const { return own(TRAM_HDF5(H5Dget_type, *id_)); }
  [[nodiscard]] hid_t double_type() const { return *static_cast<const hid_t*>(find("H5T_NATIVE_DOUBLE_g")); }

  std::string name_;
  Handle id_;
};

}  // namespace tram::io
