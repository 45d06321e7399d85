// All of Tram, with the toolkit for writing new algorithms. It is apart from tram.hpp because it has many short names.
#pragma once

#include "tram/algorithms/toolkit.hpp"
#include "tram/tram.hpp"
