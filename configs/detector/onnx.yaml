backend: onnx
