#pragma once

#include "spectral/filters.hpp"
