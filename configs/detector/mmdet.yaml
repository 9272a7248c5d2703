backend: mmdet
