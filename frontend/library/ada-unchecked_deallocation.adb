--  The storage is not used again, so a dangling access value can do no harm.
procedure Ada.Unchecked_Deallocation (X : in out Name) is
begin
   X := null;
end Ada.Unchecked_Deallocation;
