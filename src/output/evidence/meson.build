evidence_sources = files('../background.cpp', 'capture.cpp', 'directory.cpp', 'writer.cpp')
