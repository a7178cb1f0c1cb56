"""«Пакет»: documents to download, and saved versions."""
