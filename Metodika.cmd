@echo off
rem Opens the workbench on Windows: double-click this file, or drop a project's folder on it.
rem The first start installs Metodika into .workbench, beside this file. With a folder "wheels" there, it needs no
rem internet. Make that folder on a computer with the same Python:  py -m pip wheel ".[ui]" -w wheels
rem This file must stay in UTF-8 with no BOM, and keep its CRLF line ends.
setlocal DisableDelayedExpansion
chcp 65001 >nul
title Metodika
set "HERE=%~dp0"
set "PYTHON=%HERE%.workbench\Scripts\python.exe"
set "IS_CURRENT=import metodika, runpy, sys; sys.exit(metodika.__version__ != runpy.run_path(sys.argv[1])['__version__'])"
set "IS_RECENT=import sys; sys.exit(sys.version_info < (3, 11))"

if not exist "%PYTHON%" goto find_python
"%PYTHON%" -I -c "%IS_CURRENT%" "%HERE%core\__init__.py" >nul 2>nul
if "%ERRORLEVEL%"=="0" goto start

:find_python
set "BASE=py"
py -I -c "%IS_RECENT%" >nul 2>nul
if "%ERRORLEVEL%"=="0" goto install
set "BASE=python"
python -I -c "%IS_RECENT%" >nul 2>nul
if "%ERRORLEVEL%"=="0" goto install
echo Не найден Python 3.11 или новее. Попросите установить его с сайта python.org и запустите этот файл снова.
echo Python 3.11 or later was not found. Have it installed from python.org, and start this file again.
goto failed

:install
echo Metodika устанавливается. Это нужно один раз и займёт несколько минут.
echo Metodika is being installed. This is done once, and takes a few minutes.
%BASE% -I -m venv --clear "%HERE%.workbench"
if not "%ERRORLEVEL%"=="0" goto not_installed
if exist "%HERE%wheels" goto from_wheels
"%PYTHON%" -I -m pip install --quiet --disable-pip-version-check "%HERE%.[ui]"
goto installed

:from_wheels
"%PYTHON%" -I -m pip install --quiet --disable-pip-version-check --no-index --find-links "%HERE%wheels" "metodika[ui]"

:installed
if not "%ERRORLEVEL%"=="0" goto not_installed

:start
"%PYTHON%" -I -m metodika.cli.desktop "%~1"
exit /b %ERRORLEVEL%

:not_installed
echo.
echo Установка не удалась. Покажите этот текст администратору. Без интернета рядом с этим файлом нужна папка wheels: см. README.ru.md.
echo The installation failed. Show this text to your administrator. With no internet, a folder "wheels" must lie beside this file: see README.md.

:failed
pause
exit /b 2
