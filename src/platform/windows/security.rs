//! Builds a Windows access list that admits only this user, and checks whom an existing one admits.

use std::ffi::c_void;
use std::io;
use std::os::windows::io::{AsRawHandle, BorrowedHandle};
use std::ptr::null_mut;

use windows_sys::Win32::Foundation::LocalFree;
use windows_sys::Win32::Security::Authorization::{
    ConvertSidToStringSidW, ConvertStringSecurityDescriptorToSecurityDescriptorW, GetSecurityInfo, SDDL_REVISION_1,
    SE_FILE_OBJECT,
};
use windows_sys::Win32::Security::{
    ACCESS_ALLOWED_ACE, ACE_HEADER, ACL, DACL_SECURITY_INFORMATION, GetAce, GetTokenInformation,
    OWNER_SECURITY_INFORMATION, PSID, SECURITY_ATTRIBUTES, TOKEN_QUERY, TOKEN_USER, TokenUser,
};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, OpenProcessToken};

use super::win32::{check, own, wide};

/// The system and the administrators, who can reach everything anyway. An elevated process creates as the latter.
const PRIVILEGED: [&str; 2] = ["S-1-5-18", "S-1-5-32-544"];
/// Two names for whoever owns the object.
const OWNER: [&str; 2] = ["S-1-3-0", "S-1-3-4"];
const ALLOWING_ENTRY: u8 = 0;
const DENYING_ENTRY: u8 = 1;

/// Call `create` with attributes that give an object, and all that is later made in it, to this user alone.
pub fn privately<T>(create: impl FnOnce(&SECURITY_ATTRIBUTES) -> io::Result<T>) -> io::Result<T> {
    // In SDDL, this says: inherit nothing (P), and allow (A) full access (FA) to this user and to the system (SY), also
    // on the files and folders within (OICI).
    let text = wide(format!("D:P(A;OICI;FA;;;{})(A;OICI;FA;;;SY)", current_user()?));
    let mut descriptor = Allocation(null_mut());
    // SAFETY: the text ends in a zero.
    check(unsafe {
        ConvertStringSecurityDescriptorToSecurityDescriptorW(
            text.as_ptr(),
            SDDL_REVISION_1,
            &mut descriptor.0,
            null_mut(),
        )
    })?;
    let length = size_of::<SECURITY_ATTRIBUTES>() as u32;
    create(&SECURITY_ATTRIBUTES { nLength: length, lpSecurityDescriptor: descriptor.0, bInheritHandle: 0 })
}

#[derive(Debug, PartialEq, Eq)]
pub enum Access {
    Private,
    /// It is this user's, but admits others too.
    Shared,
    /// Another user owns it.
    Foreign,
}

/// Who can reach a file, a folder or a pipe.
pub fn access_to(object: BorrowedHandle) -> io::Result<Access> {
    let (mut owner, mut list, mut descriptor) = (null_mut(), null_mut::<ACL>(), Allocation(null_mut()));
    let (handle, wanted) = (object.as_raw_handle(), OWNER_SECURITY_INFORMATION | DACL_SECURITY_INFORMATION);
    // SAFETY: the handle is open.
    let code = unsafe {
        GetSecurityInfo(
            handle,
            SE_FILE_OBJECT,
            wanted,
            &mut owner,
            null_mut(),
            &mut list,
            null_mut(),
            &mut descriptor.0,
        )
    };
    if code != 0 {
        return Err(io::Error::from_raw_os_error(code.cast_signed()));
    }
    let user = current_user()?;
    let is_trusted = |name: &str| name == user || PRIVILEGED.contains(&name);
    // SAFETY: `owner` and `list` are null or point into `descriptor`, as the list's entries do.
    unsafe {
        if owner.is_null() || !is_trusted(&name_of(owner)?) {
            return Ok(Access::Foreign);
        }
        // Without a list, everyone has every right.
        let Some(count) = list.as_ref().map(|list| list.AceCount) else { return Ok(Access::Shared) };
        for index in 0..count {
            let mut entry = null_mut();
            check(GetAce(list, index.into(), &mut entry))?;
            let is_harmless = match (*entry.cast::<ACE_HEADER>()).AceType {
                DENYING_ENTRY => true,
                ALLOWING_ENTRY => {
                    let name = name_of((&raw mut (*entry.cast::<ACCESS_ALLOWED_ACE>()).SidStart).cast())?;
                    is_trusted(&name) || OWNER.contains(&name.as_str())
                }
                _ => false,
            };
            if !is_harmless {
                return Ok(Access::Shared);
            }
        }
    }
    Ok(Access::Private)
}

/// Memory that the system has handed over.
struct Allocation(*mut c_void);

impl Drop for Allocation {
    fn drop(&mut self) {
        // SAFETY: it is null, or from a call that asks for `LocalFree`.
        unsafe { LocalFree(self.0) };
    }
}

fn current_user() -> io::Result<String> {
    // A `TOKEN_USER`, and the identifier of up to 68 bytes that it points to.
    let mut buffer = [0u64; 16];
    let (mut token, size, mut needed) = (null_mut(), size_of_val(&buffer) as u32, 0);
    // SAFETY: the buffer has the size that is given, and the alignment of a pointer.
    unsafe {
        check(OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &mut token))?;
        let token = own(token)?;
        check(GetTokenInformation(token.as_raw_handle(), TokenUser, buffer.as_mut_ptr().cast(), size, &mut needed))?;
        name_of((*buffer.as_ptr().cast::<TOKEN_USER>()).User.Sid)
    }
}

/// Such as `S-1-5-18`.
///
/// # Safety
/// `identifier` points to a security identifier.
unsafe fn name_of(identifier: PSID) -> io::Result<String> {
    let mut text = null_mut();
    // SAFETY: the caller's promise. The text that comes back ends in a zero.
    unsafe {
        check(ConvertSidToStringSidW(identifier, &mut text))?;
        let _allocation = Allocation(text.cast());
        let units = (0..).map(|index| *text.add(index)).take_while(|unit| *unit != 0);
        Ok(String::from_utf16_lossy(&Vec::from_iter(units)))
    }
}
